cmake_minimum_required(VERSION 3.16.3)
project(OCRDIR VERSION 0.1.0 LANGUAGES C CXX)

set(OCRDIR_LIBRARIES OCRDIR)
# ITK writes this into the module's package file, so that users of the module find Highway too.
set(OCRDIR_EXPORT_CODE_BUILD "find_package(hwy CONFIG REQUIRED)")
set(OCRDIR_EXPORT_CODE_INSTALL "${OCRDIR_EXPORT_CODE_BUILD}")

include(cmake/Require.cmake)
ocrdir_require(hwy libhwy-dev)

if(ITK_SOURCE_DIR)
  itk_module_impl()
  return()
endif()

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
option(OCRDIR_BUILD_APPS "Build the ocrdir command, the examples and the benchmarks" ON)

ocrdir_require(ITK "libinsighttoolkit5-dev libfftw3-dev libgtest-dev" 5.2)
list(APPEND CMAKE_MODULE_PATH ${ITK_CMAKE_DIR})
if(EXISTS ${ITK_CMAKE_DIR}/ITKModuleExternal.cmake)
  include(cmake/AgainstBuildTree.cmake)
else()
  include(cmake/AgainstInstalledITK.cmake)
endif()

if(OCRDIR_BUILD_APPS)
  add_subdirectory(apps)
endif()
