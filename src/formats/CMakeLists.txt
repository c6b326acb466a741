find_package(TIFF 4.1 REQUIRED)
find_package(EXPAT REQUIRED)
find_library(OCRDIR_DEFLATE_LIBRARY deflate REQUIRED)
find_path(OCRDIR_DEFLATE_INCLUDE_DIR libdeflate.h REQUIRED)
ocrdir_itk_target(
  OCRDIRFileLibraries
  ITKIOJPEG ITKIOMeta ITKIOPNG ITKGDCM ITKGIFTI ITKHDF5 ITKJPEG ITKNIFTI ITKNrrdIO ITKZLIB
  ITKIOTransformHDF5 ITKIOTransformInsightLegacy ITKIOTransformMatlab ITKTransformFactory)
ocrdir_layer(OCRDIRFormats OCRDIRSystem OCRDIRFileLibraries TIFF::TIFF EXPAT::EXPAT nlohmann_json::nlohmann_json)
target_include_directories(OCRDIRFormats SYSTEM PRIVATE ${OCRDIR_DEFLATE_INCLUDE_DIR})
target_link_libraries(OCRDIRFormats PRIVATE ${OCRDIR_DEFLATE_LIBRARY})
ocrdir_optimise_lightly(Gifti.cxx LinearFile.cxx Meta.cxx MeshPatch.cxx Obj.cxx PointFile.cxx Stl.cxx TiffLayout.cxx
                        TransformFile.cxx Vtk.cxx)
