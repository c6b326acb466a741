find_package(TIFF 4.1 REQUIRED)
find_package(EXPAT REQUIRED)
find_library(OCRDIR_DEFLATE_LIBRARY deflate REQUIRED)
find_path(OCRDIR_DEFLATE_INCLUDE_DIR libdeflate.h REQUIRED)
ocrdir_itk_target(
  OCRDIRFileLibraries
  ITKIOJPEG ITKIOMeta ITKIOPNG ITKGIFTI ITKHDF5 ITKJPEG ITKNIFTI ITKNrrdIO ITKZLIB
  ITKIOTransformHDF5 ITKIOTransformInsightLegacy ITKIOTransformMatlab ITKTransformFactory)
ocrdir_layer(
  OCRDIRFormats OCRDIRSystem OCRDIRFileLibraries TIFF::TIFF EXPAT::EXPAT nlohmann_json::nlohmann_json
  LIGHT DicomWriter.cxx GeoJson.cxx Gifti.cxx LinearFile.cxx MatrixFile.cxx Meta.cxx MeshPatch.cxx Obj.cxx PointFile.cxx
        Sidecar.cxx Stl.cxx StructureSet.cxx TiffLayout.cxx TransformFile.cxx Vtk.cxx)
target_include_directories(OCRDIRFormats SYSTEM PRIVATE ${OCRDIR_DEFLATE_INCLUDE_DIR})
target_link_libraries(OCRDIRFormats PRIVATE ${OCRDIR_DEFLATE_LIBRARY})

# Debian's CMake packages of these two name programs that need not be installed, so their parts are looked for.
find_path(OCRDIR_DCMTK_INCLUDE_DIR dcmtk/dcmdata/dcfilefo.h REQUIRED)
find_path(OCRDIR_OPENJPEG_INCLUDE_DIR openjpeg.h PATH_SUFFIXES openjpeg-2.5 openjpeg-2.6 REQUIRED)
target_include_directories(OCRDIRFormats SYSTEM PRIVATE ${OCRDIR_DCMTK_INCLUDE_DIR} ${OCRDIR_OPENJPEG_INCLUDE_DIR})
foreach(library dcmjpeg dcmjpls dcmdata oflog ofstd openjp2)
  find_library(OCRDIR_${library}_LIBRARY ${library} REQUIRED)
  target_link_libraries(OCRDIRFormats PRIVATE ${OCRDIR_${library}_LIBRARY})
endforeach()
