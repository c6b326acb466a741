// ITK's Update holds Python's lock, so no other thread could stop a run. SWIG drops an override of a virtual method,
// hence the private names.
%define OCRDIR_UPDATE_WITHOUT_LOCK(swig_name)
%threadallow swig_name::_Update;
%threadallow swig_name::_UpdateLargestPossibleRegion;
%extend swig_name {
void _Update() { $self->Update(); }
void _UpdateLargestPossibleRegion() { $self->UpdateLargestPossibleRegion(); }
%pythoncode %{
Update = _Update
UpdateLargestPossibleRegion = _UpdateLargestPossibleRegion
%}
}
%enddef
