ocrdir_itk_target(OCRDIRDistanceMap ITKDistanceMap)
ocrdir_layer(OCRDIRJobs OCRDIRReport OCRDIRDistanceMap)
ocrdir_optimise_lightly(ChainJobs.cxx JobFolder.cxx Options.cxx Registration.cxx ResultFolder.cxx SeriesFolder.cxx SurfaceDistance.cxx
                        Radiotherapy.cxx Segment.cxx Stack.cxx Unwarp.cxx)
set_source_files_properties(Job.cxx PROPERTIES COMPILE_DEFINITIONS OCRDIR_VERSION="${PROJECT_VERSION}")
