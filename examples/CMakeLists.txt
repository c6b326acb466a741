# A project of its own, which finds an installed itk-ocrdir.
cmake_minimum_required(VERSION 3.16.3)
project(OCRDIRExamples C CXX)

# Naming ITK's components keeps the build short, and registers the readers that are named.
find_package(ITK REQUIRED COMPONENTS ITKDisplacementField ITKImageGrid ITKIOMeta ITKIONIFTI)
include(${ITK_USE_FILE})
if(NOT TARGET OCRDIR::OCRDIR)
  find_package(OCRDIR REQUIRED)
endif()

add_executable(RegisterAndResample RegisterAndResample.cxx)
target_link_libraries(RegisterAndResample OCRDIR::OCRDIR ${ITK_LIBRARIES})

enable_testing()
set(data /usr/share/doc/insighttoolkit5-examples/examples/Data CACHE PATH "ITK's example images")
add_test(NAME RegisterAndResample COMMAND RegisterAndResample ${data}/RatLungSlice1.mha ${data}/RatLungSlice2.mha
                                          ${data}/RatLungSlice2.mha labels.mha)
