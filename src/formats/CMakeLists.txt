ocrdir_require(nlohmann_json nlohmann-json3-dev)
ocrdir_itk_target(
  OCRDIRFileLibraries
  ITKIOGDCM ITKIOJPEG ITKIOMeta ITKIONRRD ITKIOPNG ITKIOTIFF ITKGDCM ITKGIFTI ITKHDF5 ITKJPEG ITKNIFTI ITKTIFF ITKZLIB
  ITKIOTransformHDF5 ITKIOTransformInsightLegacy ITKIOTransformMatlab)
ocrdir_layer(OCRDIRFormats OCRDIRSystem OCRDIRFileLibraries nlohmann_json::nlohmann_json)
ocrdir_optimise_lightly(Gifti.cxx LinearFile.cxx Meta.cxx MeshPatch.cxx Obj.cxx PointFile.cxx Stl.cxx TransformFile.cxx Vtk.cxx)

itk_module_load(ITKTIFF)
if(ITKTIFF_LIBRARIES MATCHES itktiff)
  set_source_files_properties(Library.cxx PROPERTIES COMPILE_DEFINITIONS OCRDIR_TIFF_OF_ITK)
endif()
