itk_module_test()
if(NOT TARGET GTest::GTest AND NOT TARGET GTest::gtest)
  find_package(GTest REQUIRED)
endif()

set(OCRDIRGTests
    core/LinearTest.cxx
    core/ControlTest.cxx
    core/AnalysisTest.cxx
    core/FlowTest.cxx
    core/FoldTest.cxx
    core/GridTest.cxx
    core/MetricTest.cxx
    core/PlanTest.cxx
    core/RepairTest.cxx
    core/TimeStepTest.cxx
    filters/FieldFiltersTest.cxx
    filters/PipelineTest.cxx
    filters/RegistrationFilterTest.cxx
    releases/0.1.0/Program.cxx
    releases/0.2.0/Program.cxx)
creategoogletestdriver(OCRDIR "${OCRDIR-Test_LIBRARIES};hwy::hwy" "${OCRDIRGTests}")
target_include_directories(OCRDIRGTestDriver PRIVATE . ../src/core)
if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  target_compile_options(OCRDIRGTestDriver PRIVATE $<IF:$<BOOL:${OCRDIR_SANITIZED}>,-O0,-O1>
                                                   -Wno-missing-field-initializers)
endif()

if(TARGET OCRDIR::OCRDIR)
  add_test(NAME OCRDIRInstalledPackage COMMAND ${CMAKE_COMMAND} -DBUILD=${PROJECT_BINARY_DIR} -DSOURCE=${PROJECT_SOURCE_DIR}
                                               -DITK_DIR=${ITK_DIR} -P ${CMAKE_CURRENT_SOURCE_DIR}/InstalledPackage.cmake)
endif()

set(OCRDIR_WRAPPING_PYTHON "" CACHE FILEPATH "A Python that has pytest, itk and a wheel built against a wrapped ITK tree")
if(OCRDIR_WRAPPING_PYTHON)
  add_test(NAME OCRDIRWrapping COMMAND ${OCRDIR_WRAPPING_PYTHON} -m pytest ${CMAKE_CURRENT_SOURCE_DIR}/wrapping/test_filters.py)
endif()
