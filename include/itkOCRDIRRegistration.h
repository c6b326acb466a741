/*=========================================================================
 *
 *  Copyright the itk-ocrdir contributors
 *
 *  Licensed under the Apache License, Version 2.0 (the "License");
 *  you may not use this file except in compliance with the License.
 *  You may obtain a copy of the License at
 *
 *         https://www.apache.org/licenses/LICENSE-2.0.txt
 *
 *  Unless required by applicable law or agreed to in writing, software
 *  distributed under the License is distributed on an "AS IS" BASIS,
 *  WITHOUT WARRANTIES OR CONDITIONS OF ANY KIND, either express or implied.
 *  See the License for the specific language governing permissions and
 *  limitations under the License.
 *
 *=========================================================================*/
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
  PairKind kind;                                 // and what the reduced copy turned out to be
};

/** Of the fixed subject, and of the moving one. */
template <typename T>
using Both = std::array<T, 2>;

struct RegistrationInputs
{
  ImageSource fixed;
  ImageSource moving;
  std::optional<ImageSource> fixedMask;
  std::optional<ImageSource> movingMask;
  std::optional<Affine> initialAffine;
  std::optional<FieldView> initialField; // a non-linear start, sampled on the fixed grid
  std::shared_ptr<void> initialStorage;  // its memory
  std::optional<Piece> piece;
  std::vector<Both<ImageSource>> channels; // beside the first
  std::optional<Both<ImageSource>> guideLabels;
  std::vector<Both<Vector3>> guidePoints;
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

/** A map in the solver's own, smaller form. */
struct CompactMap
{
  Affine linear;
  std::function<void(const FieldView &)> expand; // into a fold-free field on the fixed grid
};

/** Called on the thread that started the registration. Any member may be empty. */
struct RegistrationObserver
{
  /** `map` lasts for the call. */
  std::function<void(const std::vector<int> & shrinkFactors, int level, const CompactMap & map)> levelStarted;
  std::function<void(const StepRecord & step, double progress, const CompactMap & map)> stepDone;
  /** This one lasts as long as it is kept. */
  std::function<void(CompactMap map)> finished;
  std::function<bool()> stopRequested;
};

/** One reason to doubt a result. */
struct Doubt
{
  std::string reason;  // one word, as docs/verdict.md lists them
  std::string message; // what was seen, and what to try
};

struct RegistrationReport
{
  Affine affine; // fixed points to moving points
  std::vector<int> shrinkFactors;
  std::vector<int> steps; // N of each level
  double tau = 0;         // these two as used, if there was a level
  double beta = 0;
  std::vector<StepRecord> history;
  std::vector<std::string> warnings; // the messages of the doubts among them
  PairKind kind;
  MetricKind metric = MetricKind::LocalCorrelation; // as used
  std::optional<MetricKind> companion;
  std::vector<double> guideResiduals; // |phi(p) - q| of each pair of guide points
  FoldSummary proof;                  // of the field as stored
  std::vector<Doubt> doubts;
  double agreement = 0; // the figures behind the verdict
  double roundTrip = 0;

  /** Of the fixed and the moving image: 1 for each voxel that was inferred to be missing; empty if none was. */
  std::array<std::vector<std::uint8_t>, 2> leftOut;

  OCRDIREnums::Verdict
  Verdict() const
  {
    return doubts.empty() ? OCRDIREnums::Verdict::Good : OCRDIREnums::Verdict::Doubtful;
  }

  void
  AddDoubt(const std::string & reason, const std::string & message)
  {
    doubts.push_back({ reason, message });
    warnings.push_back(message);
  }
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
