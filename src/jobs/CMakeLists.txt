ocrdir_itk_target(OCRDIRDistanceMap ITKDistanceMap)
ocrdir_layer(
  OCRDIRJobs OCRDIRReport OCRDIRDistanceMap
  LIGHT ChainJobs.cxx Job.cxx JobFolder.cxx Options.cxx Radiotherapy.cxx Registration.cxx ResultFolder.cxx Segment.cxx
        SeriesFolder.cxx Stack.cxx SurfaceDistance.cxx Unwarp.cxx)
