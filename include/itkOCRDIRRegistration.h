#ifndef itkOCRDIRRegistration_h
#define itkOCRDIRRegistration_h

#include "itkOCRDIRFolds.h"
#include "itkOCRDIRSettings.h"

namespace itk::ocrdir
{
struct RegistrationInputs
{
  ImageSource fixed;
  ImageSource moving;
  std::optional<ImageSource> fixedMask;
  std::optional<ImageSource> movingMask;
  std::optional<Affine> initialAffine;
  std::optional<FieldView> initialField; // a non-linear start, sampled on the fixed grid

  // For one block of a larger pair: the whole map so far, to go on from, and the intensities that count as 0 and 1.
  std::optional<FieldView> startField;
  std::optional<std::array<std::array<float, 2>, 2>> windows; // fixed, then moving
};

using PointFunction = std::function<Vector3(const Vector3 &)>;

/** The matrix and offset of a map that is known to be affine. */
Affine
SampleAffine(const PointFunction & map);

/** Any map as a field, whose values are kept in `storage`. */
FieldView
SampleField(const PointFunction & map, const Geometry & grid, std::vector<float> & storage);

/** One time step of one level. */
struct StepRecord
{
  int level = 0;
  int iteration = 0;
  double time = 0;
  double timeStep = 0;
  double metric = 0; // as the step began
  double indicatorMinimum = 0;
  double jacobianMinimum = 0;
  double jacobianMaximum = 0;
  int halvings = 0;
  std::size_t nodesCorrected = 0;
};

/** Called on the thread that started the registration. Any member may be empty. */
struct RegistrationObserver
{
  std::function<void(const std::vector<int> & shrinkFactors, int level)> levelStarted;
  std::function<void(const StepRecord & step, double progress)> stepDone;
  std::function<bool()> stopRequested;
};

struct RegistrationReport
{
  Affine affine; // fixed points to moving points
  std::vector<int> shrinkFactors;
  std::vector<StepRecord> history;
  std::vector<std::string> warnings;
};

/** Fill `field`, which is on the fixed grid, with the whole map. As stored it has no fold. */
RegistrationReport
Register(const RegistrationInputs & inputs,
         Settings settings,
         const RegistrationObserver & observer,
         const FieldView & field);

/** The bytes that Register holds at its peak, beside its inputs and the field. */
double
WorkingMemory(const Geometry & fixed, const Geometry & moving, const Settings & settings);

/** The paper's measures, from the intensities as given, over the voxels where they are finite. */
struct Likeness
{
  double meanSquaredDifference = 0;
  double ssim = 0;
  double psnr = 0;
  double correlation = 0;
};

struct Measures
{
  Likeness before;
  Likeness after;
  double relativeSsd = 0;
};

/** Warp `moving` through `field` and compare it with `fixed`. Points outside take `fill`, or the least value. */
Measures
WarpAndMeasure(const ImageSource & fixed,
               const ImageSource & moving,
               const FieldView & field,
               bool cubic,
               std::optional<double> fill,
               const RowWriter & write);

/** |phi(psi(y)) - y| in physical units, over the nodes y of the inverse that the field reaches. */
struct InverseSummary
{
  double meanResidual = 0;
  double largestResidual = 0;
};

/** Fill `inverse`, on a grid of its own, with the fold-free inverse of the fold-free `field`. */
InverseSummary
InvertField(const FieldView & field, const FieldView & inverse);
} // namespace itk::ocrdir

#endif
