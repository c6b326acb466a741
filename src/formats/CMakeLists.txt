ocrdir_require(nlohmann_json nlohmann-json3-dev)
find_package(TIFF 4.1 REQUIRED)
find_package(EXPAT REQUIRED)
ocrdir_itk_target(
  OCRDIRFileLibraries
  ITKIOJPEG ITKIOMeta ITKIOPNG ITKGDCM ITKGIFTI ITKHDF5 ITKJPEG ITKNIFTI ITKNrrdIO ITKZLIB
  ITKIOTransformHDF5 ITKIOTransformInsightLegacy ITKIOTransformMatlab ITKTransformFactory)
ocrdir_layer(OCRDIRFormats OCRDIRSystem OCRDIRFileLibraries TIFF::TIFF EXPAT::EXPAT nlohmann_json::nlohmann_json)
ocrdir_optimise_lightly(Gifti.cxx LinearFile.cxx Meta.cxx MeshPatch.cxx Obj.cxx PointFile.cxx Stl.cxx TiffLayout.cxx
                        TransformFile.cxx Vtk.cxx)
