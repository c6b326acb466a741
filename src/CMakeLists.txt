# The ITK module: include/ and core/. The other folders here are added by the top level, for the command.
# It is static whatever ITK is, since the core exports nothing but what the filters' templates call.
set(BUILD_SHARED_LIBS OFF)
itk_module_add_library(OCRDIR core/plan/PlanFile.cxx)
file(GLOB folders RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} core/*)
foreach(folder IN LISTS folders)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cxx)
  list(FILTER sources EXCLUDE REGEX "/PlanFile[.]cxx$")
  ocrdir_add_unit(OCRDIR ${folder} SOURCES ${sources})
endforeach()
if(CMAKE_SYSTEM_NAME STREQUAL Linux AND EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/system/Pages.cxx)
  target_sources(OCRDIR PRIVATE system/Pages.cxx)
  target_compile_definitions(OCRDIR PRIVATE OCRDIR_SYSTEM_PAGES)
endif()
set_target_properties(OCRDIR PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_compile_features(OCRDIR PUBLIC cxx_std_17)
target_include_directories(OCRDIR PRIVATE core)
target_link_libraries(OCRDIR LINK_PRIVATE hwy::hwy)
# Plans are JSON. Only its headers are used, so users of the module need not find the package.
target_include_directories(OCRDIR SYSTEM PRIVATE $<TARGET_PROPERTY:nlohmann_json::nlohmann_json,INTERFACE_INCLUDE_DIRECTORIES>)

# The kernels keep vectors in arrays, which the scalable instruction sets forbid; SSSE3 adds nothing to SSE4.
target_compile_definitions(
  OCRDIR PRIVATE "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")
if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  target_compile_options(OCRDIR PRIVATE -ffp-contract=fast -fno-math-errno -Wall -Wextra -Wno-missing-field-initializers)
  set_source_files_properties(core/plan/PlanFile.cxx PROPERTIES COMPILE_OPTIONS -O1)
endif()
