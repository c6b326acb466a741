ocrdir_require(CLI11 libcli11-dev)

# All of the command but main(), which the Python package installs too.
ocrdir_layer(OCRDIRCommand OCRDIRJobs)
target_include_directories(OCRDIRCommand INTERFACE .)
target_link_libraries(OCRDIRCommand PRIVATE CLI11::CLI11)
ocrdir_optimise_lightly(ChainCommands.cxx CommandLine.cxx Console.cxx FieldCommands.cxx JobCommands.cxx RegisterCommand.cxx)

if(NOT SKBUILD)
  add_executable(ocrdir Main.cxx)
  target_link_libraries(ocrdir PRIVATE OCRDIRCommand)
  set_target_properties(ocrdir PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
  install(TARGETS ocrdir)
endif()
