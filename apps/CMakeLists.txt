ocrdir_require(CLI11 libcli11-dev)

# All of the command but main(), which the Python package installs too.
ocrdir_layer(
  OCRDIRCommand OCRDIRJobs
  LIGHT ChainCommands.cxx CommandLine.cxx Console.cxx FieldCommands.cxx JobCommands.cxx ProgressBar.cxx RegisterCommand.cxx)
target_include_directories(OCRDIRCommand INTERFACE .)
target_link_libraries(OCRDIRCommand PRIVATE CLI11::CLI11)

if(NOT SKBUILD)
  add_executable(ocrdir Main.cxx)
  target_link_libraries(ocrdir PRIVATE OCRDIRCommand)
  set_target_properties(ocrdir PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
  install(TARGETS ocrdir)
endif()
