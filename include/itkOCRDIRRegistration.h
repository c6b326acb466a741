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

#include <map>

// The front of the solver, as the registration filter calls it.

namespace itk::ocrdir
{
/** Of the fixed subject, and of the moving one. */
template <typename T>
using Both = std::array<T, 2>;

/** What a user chose. Whatever is unset comes from the plan, so the order of choosing does not matter. */
struct Options
{
  std::map<std::string, double> chosen; // by the names of the table of options
  std::vector<int> shrinkFactors;
  std::string plan; // the text of a plan.json to run; if empty, a plan is made from the images

  template <typename TValue>
  void
  Choose(const std::string & name, TValue value)
  {
    chosen[name] = static_cast<double>(value);
  }
};

/** What the filter's getters give. */
struct PlanSummary
{
  std::map<std::string, double> values; // of each option
  std::vector<int> shrinkFactors;       // empty without a plan
  OCRDIREnums::Metric leadingMetric{};
  bool cubicOutput = false;
};

/** The choices, laid over their plan or else over their preset. Throws Error if the plan is damaged. */
PlanSummary
Summarize(const Options & options, int dimension);

/** What kind of pair the images turn out to be. */
struct PairKind
{
  /** \class Gap
   * How unlike the two are after the linear stage.
   * \ingroup OCRDIR
   */
  enum class Gap
  {
    Close,    // as two scans of one subject
    Ordinary, // as two brains
    Far       // whole organs lie apart
  };

  bool oneContrast = true;
  bool oneGain = false; // a gain and an offset turn the one image into the other
  Gap gap = Gap::Ordinary;
};

struct RegistrationInputs
{
  ImageSource fixed;
  ImageSource moving;
  std::optional<ImageSource> fixedMask;
  std::optional<ImageSource> movingMask;
  std::optional<ImageSource> fixedExclude;
  std::optional<ImageSource> movingExclude;
  std::optional<Affine> initialAffine;
  std::optional<FieldView> initialField;   // a non-linear start, sampled on the fixed grid
  std::shared_ptr<void> initialStorage;    // its memory
  std::vector<Both<ImageSource>> channels; // beside the first
  std::optional<Both<ImageSource>> guideLabels;
  std::vector<Both<Vector3>> guidePoints;
  std::optional<ImageSource> rigidLabels; // of the fixed image
  std::optional<Both<ImageSource>> slidingLabels;
};

/** Set the initial transform of inputs that have their fixed image. */
void
StartFrom(const PointFunction & map, bool isLinear, RegistrationInputs & inputs);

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
  std::function<FoldSummary(const FieldView &)> expand; // into a fold-free field on the fixed grid; gives the proof
};

/** Called on the thread that started the registration. Any member may be empty. */
struct RegistrationObserver
{
  std::function<void(const std::string & plan)> planned;
  /** `map` lasts for the call. */
  std::function<void(int level, const CompactMap & map)> levelStarted;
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
  Affine affine;    // fixed points to moving points
  std::string plan; // that ran
  std::vector<StepRecord> history;
  std::vector<std::string> warnings; // the messages of the doubts among them
  PairKind kind;
  std::vector<double> guideResiduals; // |phi(p) - q| of each pair of guide points
  FoldSummary proof;                  // of the field as stored
  std::vector<Doubt> doubts;
  double agreement = 0;         // the figures behind the verdict
  double roundTrip = 0;         // as a share of the subject's radius
  double roundTripDistance = 0; // and in physical units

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

/** Fill `field`, which is on the fixed grid, with the whole map. As stored it has no fold, or with sliding labels
 * none within a region. */
RegistrationReport
Register(const RegistrationInputs & inputs,
         const Options & options,
         const RegistrationObserver & observer,
         const FieldView & field);

/** As InvertField, region by region, for a field whose regions slide. Without the moving image's labels, each region
 * takes the nodes that it reaches. */
InverseSummary
InvertSliding(const FieldView & field,
              const ImageSource & fixedLabels,
              const std::optional<ImageSource> & movingLabels,
              const FieldView & inverse);

/** For each fixed voxel, the distance that the true error of `field` stays under at nine points in ten. The field is
 * the result of these inputs under `plan`, and `linear` is its linear part. This registers them the other way round. */
void
EstimateError(const RegistrationInputs & inputs,
              const std::string & plan,
              const FieldView & field,
              const Affine & linear,
              const RowWriter & write);
} // namespace itk::ocrdir

#endif
