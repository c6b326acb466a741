# Static whatever ITK is, since the core exports nothing but what the filters' templates call.
add_library(
  OCRDIR STATIC
  affine/AffineFit.cxx
  affine/AffineStage.cxx
  control/ControlOperator.cxx
  control/ControlSolver.cxx
  control/Homotopy.cxx
  control/Multigrid.cxx
  control/Pointwise.cxx
  field/Invert.cxx
  field/Measures.cxx
  field/PointMap.cxx
  field/Sampled.cxx
  field/Warp.cxx
  flow/Flow.cxx
  fold/Cell.cxx
  fold/Check.cxx
  fold/Correction.cxx
  fold/FieldEditor.cxx
  fold/Indicator.cxx
  fold/Repair.cxx
  grid/Algebra.cxx
  grid/Geometry.cxx
  grid/Parallel.cxx
  grid/Pyramid.cxx
  grid/Sample.cxx
  grid/Smooth.cxx
  grid/Transfer.cxx
  grid/Volume.cxx
  metric/DataTerm.cxx
  metric/Foreground.cxx
  metric/LocalCorrelation.cxx
  metric/MutualInformation.cxx
  metric/SquaredDifferences.cxx
  registration/Assembly.cxx
  registration/Enums.cxx
  registration/Preparation.cxx
  registration/Register.cxx
  registration/Schedule.cxx
  registration/Settings.cxx
  registration/Stripped.cxx
  registration/TimeStepper.cxx)
itk_module_link_dependencies()
set_target_properties(OCRDIR PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_compile_features(OCRDIR PUBLIC cxx_std_17)
target_include_directories(OCRDIR PRIVATE .)
target_link_libraries(OCRDIR LINK_PRIVATE hwy::hwy)

# The kernels keep vectors in arrays, which the scalable instruction sets forbid; SSSE3 adds nothing to SSE4.
target_compile_definitions(
  OCRDIR PRIVATE "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")
if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  target_compile_options(OCRDIR PRIVATE -ffp-contract=fast -fno-math-errno -Wall -Wextra -Wno-missing-field-initializers)
endif()
itk_module_target(OCRDIR)
