# Every build compiles it, and Clang's with AddressSanitizer links it.
add_library(OCRDIRFuzzTarget OBJECT FuzzParsers.cxx)
target_link_libraries(OCRDIRFuzzTarget PUBLIC OCRDIRFormats)
if(CMAKE_CXX_COMPILER_ID STREQUAL Clang AND CMAKE_CXX_FLAGS MATCHES "-fsanitize=address")
  target_compile_options(OCRDIRSystem PUBLIC -fsanitize=fuzzer-no-link)
  add_executable(FuzzParsers)
  target_link_libraries(FuzzParsers PRIVATE OCRDIRFuzzTarget)
  target_link_options(FuzzParsers PRIVATE -fsanitize=fuzzer)
endif()
