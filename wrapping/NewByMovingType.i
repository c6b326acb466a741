// ITK's New() chooses a template by its first input alone. This lets the moving image choose the second parameter.
%pythoncode %{
class _NewByMovingType:
    def __set_name__(self, owner, name):
        plain = owner.New

        def New(*args, **kwargs):
            import itk

            if len(args) == 2:
                args, kwargs["moving_image"] = args[:1], args[1]
            moving = type(itk.output(kwargs.get("moving_image", kwargs.get("MovingImage"))))
            template, (fixed, usual, *field) = itk.template(owner)
            if moving in (type(None), usual):
                return plain(*args, **kwargs)
            return template[(fixed, moving, *field)].New(*args, **kwargs)

        New.__doc__ = plain.__doc__
        owner.New = staticmethod(New)
%}

%define OCRDIR_NEW_BY_MOVING_TYPE(swig_name)
%extend swig_name {
%pythoncode %{
_new_by_moving_type = _NewByMovingType()
%}
}
%enddef
