# A static library of the current folder's sources, over the targets below it.
function(ocrdir_layer name)
  file(GLOB sources CONFIGURE_DEPENDS *.cxx)
  list(FILTER sources EXCLUDE REGEX "/(Main|Pages)[.]cxx$")
  add_library(${name} STATIC ${sources})
  target_include_directories(${name} PUBLIC ${PROJECT_SOURCE_DIR}/src ${PROJECT_SOURCE_DIR}/src/core ${PROJECT_SOURCE_DIR}/include)
  target_link_libraries(${name} PUBLIC ${ARGN})
  if(OCRDIR_SANITIZED)
    target_compile_options(${name} PRIVATE -O0)
  endif()
endfunction()

# For files that only parse and pass on. Optimising them would take most of the build's time and gain nothing.
function(ocrdir_optimise_lightly)
  if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang" AND NOT OCRDIR_SANITIZED)
    set_source_files_properties(${ARGN} PROPERTIES COMPILE_OPTIONS -O1)
  endif()
endfunction()
