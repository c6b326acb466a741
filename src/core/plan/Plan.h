#pragma once

#include "analysis/Analysis.h"
#include "control/ControlSettings.h"
#include "itkOCRDIRRegistration.h"
#include "metric/MetricTable.h"
#include "plan/Ramps.h"

namespace itk::ocrdir
{
using Preset = OCRDIREnums::Preset;

/** Of the moving image's voxels. */
enum class Axis
{
  I,
  J,
  K,
  None
};

std::ostream &
operator<<(std::ostream & out, Axis value);

/** One level of the pyramid. */
struct LevelPlan
{
  int shrink = 1;                     // of the finest axis; the others follow by physical size
  int steps = 1;                      // N; the first time step is 1 / N
  double diffusion = 0;               // share of the map's Laplacian added each step
  std::vector<MetricWeights> weights; // of each channel
  int mapShrink = 2;                  // the most by which the map may be coarser than this level
};

/** How to register: all that the solver is told, and nothing that was found in one pair. It is what plan.json holds. */
struct Plan
  : ControlSettings
  , MetricSettings
{
  int dimension = 3;
  Preset preset = Preset::Default; // that it was made from; the solver does not read this
  Model model = Model::Deformable;
  bool symmetric = false;   // both images are carried half way
  Axis along = Axis::None;  // the only one that the deformation may follow
  bool sameSubject = false; // a pair that is not is doubtful

  bool inferMissing = true; // padding values, noise and a couch are left out
  Both<FillRole> fill{};
  bool biasCorrection = false;

  bool affine = true;                       // a linear stage comes first
  bool rigidStart = false;                  // and, before a deformation, is rigid
  std::vector<int> linearShrinkFactors;     // the levels on which the metrics refine the pose
  std::vector<MetricWeights> linearWeights; // of each channel
  bool discreteInitialization = false;      // a search for large motion comes before the first level
  std::vector<LevelPlan> levels;            // coarse to fine

  bool preserveVolume = false;
  bool skipBackground = true;    // no metric where both images show only background
  bool growingTimeStep = false;  // dt may double past 1 / N, and does so only after a step with no correction
  bool rungeKutta = false;       // the flow is integrated by RK4, and not by one Euler step
  int stepAllowance = 2;         // a level ends after this many times N steps
  int stepsAtEnd = 1;            // steps that end at t = 1
  double correctedShare = 0.01;  // the paper's rho: a step with more folding nodes than this is halved instead
  double storedFloorShare = 0.1; // of indicatorFloor, which the field as stored must keep
  double largestFullMap = 0;     // a map of more nodes is halved, as far as its level allows
  bool cubicOutput = false;      // in the warped image

  /** How far the linear stage goes. Deformable is as far as the evidence does. */
  Model
  LinearModel() const
  {
    return rigidStart && model == Model::Deformable ? Model::Rigid : model;
  }

  /** The metrics that compare the first channel, the heaviest first. Squared differences count as part of `lncc`. */
  std::vector<MetricKind>
  Metrics() const;

  /** The level whose shrink factor is nearest in ratio. */
  const LevelPlan &
  LevelNear(int shrink) const;
};

/** A pure function. Without a plan among the choices it decides from the analysis. The choices are applied last.
 * Throws Error if they cannot work together. */
Plan
MakePlan(const Analysis & analysis, const Options & choices, const tuned::Ramps & ramps = {});

/** Whether that would read more of an analysis than is known before the images are. */
bool
NeedsAnalysis(const Options & choices);

/** For the volumes of a series, which are alike and each start near their answer. */
Plan
MakeSeriesPlan(const Geometry & grid, const Options & choices);

/** For two echo-planar images of opposite phase encoding: symmetric, along one axis, with mass conserved. */
Plan
MakeDistortionPlan(const Geometry & grid, Options choices, Axis along);

/** For two neighbouring sections that are already placed. */
Plan
MakeStackPlan(const Geometry & grid, Options choices);

/** A quick registration of two thumbnails, which the analysis and the verdict measure. */
Plan
MakeCoarsePlan(const Geometry & grid, Candidate candidate);

/** The plan for the same pair the other way round. It deforms, from a given linear map unless it `searches` for one. */
Plan
MakeReversePlan(Plan plan, bool searches);

/** A few steps on one level, towards a displacement that the discrete initialisation proposes. */
Plan
MakeFollowingPlan(const Plan & plan);

/** The part of a plan for a copy that is reduced by `shrink`: its own level and, if `withCoarser`, those before it. */
Plan
ReducedPlan(Plan plan, int shrink, bool withCoarser);
} // namespace itk::ocrdir
