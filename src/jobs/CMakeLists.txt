ocrdir_layer(OCRDIRJobs OCRDIRReport)
ocrdir_optimise_lightly(Options.cxx Registration.cxx ResultFolder.cxx)
set_source_files_properties(Job.cxx PROPERTIES COMPILE_DEFINITIONS OCRDIR_VERSION="${PROJECT_VERSION}")
