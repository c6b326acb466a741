# Only Clang can link it, but every build compiles it.
add_library(OCRDIRFuzzTarget OBJECT FuzzParsers.cxx)
target_link_libraries(OCRDIRFuzzTarget PUBLIC OCRDIRApps)
if(CMAKE_CXX_FLAGS MATCHES "fuzzer-no-link")
  add_executable(FuzzParsers)
  target_link_libraries(FuzzParsers PRIVATE OCRDIRFuzzTarget)
  target_link_options(FuzzParsers PRIVATE -fsanitize=fuzzer)
endif()
