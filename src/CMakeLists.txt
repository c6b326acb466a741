# The ITK module: include/ and core/. The other folders here are added by the top level, for the command.
# It is static whatever ITK is, since the core exports nothing but what the filters' templates call.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS core/*.cxx)
add_library(OCRDIR STATIC ${sources})
if(CMAKE_SYSTEM_NAME STREQUAL Linux AND EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/system/Pages.cxx)
  target_sources(OCRDIR PRIVATE system/Pages.cxx)
  set_source_files_properties(core/grid/Volume.cxx PROPERTIES COMPILE_DEFINITIONS OCRDIR_SYSTEM_PAGES)
endif()
itk_module_link_dependencies()
set_target_properties(OCRDIR PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_compile_features(OCRDIR PUBLIC cxx_std_17)
target_include_directories(OCRDIR PRIVATE core)
target_link_libraries(OCRDIR LINK_PRIVATE hwy::hwy)

# The kernels keep vectors in arrays, which the scalable instruction sets forbid; SSSE3 adds nothing to SSE4.
target_compile_definitions(
  OCRDIR PRIVATE "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")
if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  target_compile_options(OCRDIR PRIVATE -ffp-contract=fast -fno-math-errno -Wall -Wextra -Wno-missing-field-initializers)
endif()
itk_module_target(OCRDIR)
