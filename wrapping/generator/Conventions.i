// How the classes of PyPI's `itk` behave, for ours to do the same. Nothing here names a member of a filter.
%begin %{
#include <cstdlib>
%}
%pythonbegin %{
import itk
import sys
from itk.support import helpers as _helpers, template_class as _template_class
itk.ITKCommonPython = sys.modules["itk.ITKCommonPython"]  # its loader does not leave the name there
%}
%include <exception.i>
%include <std_string.i>
%nodefaultctor;

%{
#include "itkObjectFactoryBase.h"
#include "itkSingleton.h"

static PyObject *
Share(const itk::LightObject * object, const void * pointer, swig_type_info * type)
{
  if (object)
  {
    object->Register();
  }
  return SWIG_InternalNewPointerObj(const_cast<void *>(pointer), type, SWIG_POINTER_OWN);
}

template <typename T>
static bool
Resize(itk::Array<T> & array, Py_ssize_t size)
{
  array.SetSize(size);
  return true;
}
template <typename T>
static bool
Resize(T & fixed, Py_ssize_t size)
{
  return size == fixed.Size();
}

template <typename T>
static bool
FromSequence(PyObject * sequence, T & values)
{
  const Py_ssize_t size = PySequence_Size(sequence);
  if (size < 0 || !Resize(values, size))
  {
    return false;
  }
  for (Py_ssize_t i = 0; i < size; ++i)
  {
    PyObject * item = PySequence_GetItem(sequence, i);
    const double value = item ? PyFloat_AsDouble(item) : 0;
    Py_XDECREF(item);
    if (PyErr_Occurred() || (std::is_unsigned_v<typename T::ValueType> && !(value >= 0 && value == std::floor(value))))
    {
      return false;
    }
    values[i] = value;
  }
  return true;
}
%}

// Time stamps, factories and the output window are one for all of ITK's modules.
%init %{
  const auto * const shared = static_cast<void **>(PyCapsule_Import("itk._ITKCommonPython._C_API", 0));
  if (!shared)
  {
    return nullptr;
  }
  itk::SingletonIndex::SetInstance(reinterpret_cast<itk::SingletonIndex * (*)()>(shared[0])());
  itk::ObjectFactoryBase::Initialize();
%}

%exception {
  try
  {
    $action
  }
  catch (const std::exception & error)
  {
    SWIG_exception_fail(SWIG_RuntimeError, error.what());
  }
}

%typemap(out) SWIGTYPE * "$result = Share($1, $1, $1_descriptor);"
%typemap(out) std::vector<double> {
  const std::vector<double> & values = $1;
  $result = PyTuple_New(values.size());
  for (std::size_t i = 0; i < values.size(); ++i)
  {
    PyTuple_SetItem($result, i, PyFloat_FromDouble(values[i]));
  }
}

%typemap(out) std::vector<std::string> {
  const std::vector<std::string> & words = $1;
  $result = PyTuple_New(words.size());
  for (std::size_t i = 0; i < words.size(); ++i)
  {
    PyTuple_SetItem($result, i, PyUnicode_FromString(words[i].c_str()));
  }
}

%define OCRDIR_POINTER(name)
%typemap(out) itk::SmartPointer<name> {
  const itk::SmartPointer<name> & held = $1;
  $result = Share(held, held.GetPointer(), $descriptor(name *));
}
%enddef

%define OCRDIR_SEQUENCE(name)
%typemap(in) name const & (name values) {
  if (!FromSequence($input, values))
  {
    SWIG_exception_fail(SWIG_TypeError, "expected an " #name ", or a sequence of numbers that fits one");
  }
  $1 = &values;
}
%enddef

%define OCRDIR_COUNTED(name)
%extend name {
  ~name() { $self->UnRegister(); }
  static name * cast(itkLightObject * object) { return object ? &dynamic_cast<name &>(*object) : nullptr; }
}
%enddef

%define OCRDIR_NEW(name)
%rename(__New_orig__) name::New;
%extend name {
%pythoncode %{
@staticmethod
def New(*args, **kwargs):
    """Make the filter. Arguments are its inputs, and each keyword calls the setter of that name."""
    return _template_class.New(name.__New_orig__(), *args, **kwargs)
%}
}
%enddef

%define OCRDIR_FUNCTION(function, name)
%pythoncode %{
@_helpers.accept_array_like_xarray_torch
def function(*args, **kwargs):
    """Make the filter as its New() does, run it, and return its outputs."""
    return itk.name.New(*args, **kwargs).__internal_call__()

def function ## _init_docstring():
    function.process_object = itk.OCRDIR.name
%}
%enddef

%pythoncode %{
swig = {}
%}
