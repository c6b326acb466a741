itk_wrap_module(OCRDIR)
set(WRAPPER_SUBMODULE_ORDER itkOCRDIREnums)
itk_auto_load_submodules()
itk_end_wrap_module()
