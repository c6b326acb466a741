find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
nanobind_add_module(_native NOMINSIZE BindImage.cxx BindJobs.cxx BindTransforms.cxx Module.cxx)
target_link_libraries(_native PRIVATE OCRDIRCommand)
target_compile_options(_native PRIVATE $<$<CXX_COMPILER_ID:GNU,Clang>:-O1>)
# Other imaging packages in the process bring copies of ITK, whose symbols must not meet ours.
target_link_options(_native PRIVATE $<$<PLATFORM_ID:Linux>:LINKER:--exclude-libs,ALL>)
install(TARGETS _native LIBRARY DESTINATION ocrdir COMPONENT PythonWheelRuntimeLibraries)
