ocrdir_require(CLI11 libcli11-dev)
ocrdir_require(nlohmann_json nlohmann-json3-dev)
find_package(Iconv REQUIRED)
ocrdir_itk_target(
  OCRDIRFileFormats
  ITKIOGDCM ITKIOJPEG ITKIOMeta ITKIONRRD ITKIOPNG ITKIOTIFF ITKJPEG ITKNIFTI ITKZLIB
  ITKIOTransformHDF5 ITKIOTransformInsightLegacy ITKIOTransformMatlab)

set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS report/page.html report/page.js)
file(READ report/page.html html)
file(READ report/page.js script)
configure_file(report/Page.cxx.in Page.cxx @ONLY)

# All of the command but main(), so that the Python package and the tests share it.
add_library(
  OCRDIRApps STATIC
  cli/CommandLine.cxx
  cli/Commands.cxx
  cli/ProgressBar.cxx
  io/Destination.cxx
  io/Dicom.cxx
  io/Field.cxx
  io/Hush.cxx
  io/Image.cxx
  io/ImageFile.cxx
  io/ItkFormats.cxx
  io/Memory.cxx
  io/Nifti.cxx
  io/NiftiHeader.cxx
  io/Pictures.cxx
  io/PointFile.cxx
  io/Table.cxx
  io/Text.cxx
  io/TransformFile.cxx
  jobs/Block.cxx
  jobs/FieldJobs.cxx
  jobs/Job.cxx
  jobs/Registration.cxx
  jobs/ResultFolder.cxx
  jobs/RunFilter.cxx
  report/Report.cxx
  ${CMAKE_CURRENT_BINARY_DIR}/Page.cxx)
target_include_directories(OCRDIRApps PUBLIC ${CMAKE_CURRENT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/src ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(OCRDIRApps PUBLIC OCRDIR OCRDIRFileFormats nlohmann_json::nlohmann_json PRIVATE CLI11::CLI11 Iconv::Iconv)
set_source_files_properties(jobs/Job.cxx PROPERTIES COMPILE_DEFINITIONS OCRDIR_VERSION="${PROJECT_VERSION}")
if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  # These files only parse and pass on. Optimising them would take most of the build's time and gain nothing.
  set_source_files_properties(
    cli/CommandLine.cxx cli/Commands.cxx io/PointFile.cxx io/TransformFile.cxx jobs/Registration.cxx jobs/ResultFolder.cxx
    PROPERTIES COMPILE_OPTIONS -O1)
endif()

if(NOT SKBUILD)
  add_executable(ocrdir cli/Main.cxx)
  target_link_libraries(ocrdir PRIVATE OCRDIRApps)
  set_target_properties(ocrdir PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
  install(TARGETS ocrdir)
endif()
