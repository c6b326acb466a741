# An installed ITK lacks the module macros. These stand-ins let the same source and test lists serve it.
include(CMakePackageConfigHelpers)
include(CTest)
include(GNUInstallDirs)

set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

macro(itk_module name)
  cmake_parse_arguments(OCRDIR "EXCLUDE_FROM_DEFAULT" "DESCRIPTION" "DEPENDS;COMPILE_DEPENDS;TEST_DEPENDS" ${ARGN})
endmacro()
include(itk-module.cmake)

function(itk_module_add_library name)
  add_library(OCRDIR ${ARGN})
  itk_module_config(needed ${OCRDIR_DEPENDS} ${OCRDIR_COMPILE_DEPENDS})
  target_include_directories(OCRDIR SYSTEM PUBLIC ${needed_INCLUDE_DIRS})
  target_include_directories(OCRDIR PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                           $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}/OCRDIR>)
  target_link_libraries(OCRDIR PUBLIC ${needed_LIBRARIES})
  add_library(OCRDIR::OCRDIR ALIAS OCRDIR)
  if(SKBUILD)
    return()
  endif()
  set(package ${CMAKE_INSTALL_LIBDIR}/cmake/OCRDIR)
  install(TARGETS OCRDIR EXPORT OCRDIRTargets)
  install(EXPORT OCRDIRTargets NAMESPACE OCRDIR:: DESTINATION ${package})
  install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/OCRDIR)
  write_basic_package_version_file(OCRDIRConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
  install(FILES ${PROJECT_SOURCE_DIR}/cmake/OCRDIRConfig.cmake ${CMAKE_CURRENT_BINARY_DIR}/OCRDIRConfigVersion.cmake
          DESTINATION ${package})
endfunction()

macro(itk_module_test)
  ocrdir_itk_target(OCRDIRTestDependencies ${OCRDIR_TEST_DEPENDS})
  set(OCRDIR-Test_LIBRARIES OCRDIR OCRDIRTestDependencies)
endmacro()

function(CreateGoogleTestDriver kit libraries sources)
  include(GoogleTest)
  add_executable(${kit}GTestDriver ${sources})
  target_link_libraries(${kit}GTestDriver ${libraries} GTest::GTest GTest::Main)
  gtest_add_tests(TARGET ${kit}GTestDriver)
endfunction()

add_subdirectory(src)
if(BUILD_TESTING)
  add_subdirectory(test)
endif()
