find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module Development.SABIModule)
find_package(nanobind CONFIG REQUIRED)
# With its backend in a package of its own, nanobind keeps to the stable ABI of Python 3.11.
nanobind_add_module(_native NOMINSIZE BACKEND_MODULE nanobind_backend)
ocrdir_add_unit(_native Bindings SOURCES BindImage.cxx BindJobs.cxx BindTiles.cxx BindTransforms.cxx Module.cxx LIGHT)
target_link_libraries(_native PRIVATE OCRDIRCommand)
# Other imaging packages in the process bring copies of ITK, whose symbols must not meet ours.
target_link_options(_native PRIVATE $<$<PLATFORM_ID:Linux>:LINKER:--exclude-libs,ALL,--as-needed>)
install(TARGETS _native LIBRARY DESTINATION ocrdir COMPONENT PythonWheelRuntimeLibraries)

if(OCRDIR_PACKAGES)
  set(bundle "${Python_EXECUTABLE}" "${PROJECT_SOURCE_DIR}/tools/packaging/bundle.py" "${OCRDIR_PACKAGES}")
  install(CODE "set(bundle [[${bundle}]])
                execute_process(COMMAND \${bundle} \"\${CMAKE_INSTALL_PREFIX}\" COMMAND_ERROR_IS_FATAL ANY)"
          COMPONENT PythonWheelRuntimeLibraries)
endif()
