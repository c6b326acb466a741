#ifndef itkOCRDIRRegistration_h
#define itkOCRDIRRegistration_h

#include "itkOCRDIRFields.h"
#include "itkOCRDIRFolds.h"
#include "itkOCRDIRSettings.h"

namespace itk::ocrdir
{
/** Marks a pair as one piece of a larger one: its reduced copy, or a block of one level. */
struct Piece
{
  int halvings = 0;                              // from the full images to these
  std::array<std::array<float, 2>, 2> windows{}; // the intensities that count as 0 and 1: fixed, then moving
  std::optional<FieldView> start;                // of a block: the whole map so far, to go on from
  Affine linear;                                 // and that map's linear part
};

struct RegistrationInputs
{
  ImageSource fixed;
  ImageSource moving;
  std::optional<ImageSource> fixedMask;
  std::optional<ImageSource> movingMask;
  std::optional<Affine> initialAffine;
  std::optional<FieldView> initialField; // a non-linear start, sampled on the fixed grid
  std::optional<Piece> piece;
};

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
} // namespace itk::ocrdir

#endif
