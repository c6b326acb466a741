itk_module(
  OCRDIR
  DEPENDS
    ITKCommon
    ITKTransform
    ITKDisplacementField
  COMPILE_DEPENDS
    ITKEigen3
  TEST_DEPENDS
    ITKTestKernel
    ITKGoogleTest
    ITKImageGrid
  DESCRIPTION
    "Deformable registration by optimal control (OCRDIR), and the proof and repair of fold-free displacement fields."
  EXCLUDE_FROM_DEFAULT)
