# Gives the target OCRDIR::OCRDIR, which brings the parts of ITK that the filters need.
include(CMakeFindDependencyMacro)
enable_language(C) # ITK's package file looks for C libraries
if(NOT ITK_FOUND)
  find_dependency(ITK 5.2)
endif()
find_dependency(hwy CONFIG)
include(${CMAKE_CURRENT_LIST_DIR}/OCRDIRTargets.cmake)
