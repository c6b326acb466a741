#include "plan/Presets.h"

#include "plan/Constants.h"

namespace itk::ocrdir
{
namespace
{
constexpr double EveryLevel = 1e12; // as largestFullMap

/** The weights of a metric that stands alone on a level. */
MetricWeights
Alone(MetricKind metric, int shrink, bool rawDifferences)
{
  MetricWeights weights;
  weights[metric] = 1;
  if (rawDifferences)
  {
    return weights;
  }
  switch (metric)
  {
    case MetricKind::SquaredDifferences:
      weights[metric] = tuned::LoneDifferenceWeight;
      break;
    case MetricKind::MutualInformation:
      weights[metric] = AtShrink(tuned::InformationWeights, shrink);
      break;
    case MetricKind::Structure:
      weights[metric] = AtShrink(tuned::StructureWeights, shrink);
      break;
    default:
      weights[MetricKind::SquaredDifferences] = AtShrink(tuned::DifferenceWeights, shrink);
  }
  return weights;
}

MetricWeights
AloneInLinearStage(MetricKind metric)
{
  MetricWeights weights;
  weights[MetricKind::SquaredDifferences] = metric == MetricKind::LocalCorrelation ? 1 : 0;
  weights[metric] = 1;
  return weights;
}

/** Algorithm 2 with the values of the paper's section 5. docs/method.md has the few that it does not give. */
void
SetPaperValues(Plan & plan)
{
  plan.affine = false;
  plan.inferMissing = false;
  plan.freeBoundary = false;
  plan.paperUnits = true;
  plan.tau = 5;
  plan.beta = 0.01;
  plan.gamma = 0.01;
  plan.rawDifferences = true;
  plan.skipBackground = false;
  plan.growingTimeStep = true;
  plan.rungeKutta = true;
  plan.stepAllowance = 10;
  plan.stepsAtEnd = 2; // Algorithm 2's flag lets one more step follow the one that reaches t = 1
  plan.storedFloorShare = 1;
  // Its epsilon is 0.01 of a triangle's or tetrahedron's measure, which is a half or a sixth of the cell's.
  plan.indicatorFloor = plan.dimension == 2 ? 0.02 : 0.06;
  plan.innerIterations = 5;
  plan.tolerance = 1e-6;
  plan.solverIterations = 4;
  plan.cubic = true;
  plan.cubicOutput = true;
  for (LevelPlan & level : plan.levels)
  {
    level.steps = 40;
  }
  UseMetric(MetricKind::SquaredDifferences, plan);
}

void
SetAnatomyValues(Plan & plan)
{
  const bool accurate = plan.preset == Preset::Accurate;
  plan.tau = accurate ? tuned::AccurateTau : tuned::Tau;
  plan.beta = plan.dimension == 2 ? tuned::BetaInAPlane : tuned::Beta;
  plan.gamma = tuned::Gamma;
  plan.carryOver = tuned::CarryOver;
  plan.volumeRestoration = tuned::VolumeRestoration;
  plan.volumeStiffening = tuned::VolumeStiffening;
  plan.foldDamping = tuned::FoldDamping;
  plan.rungeKutta = accurate;
  // On slices, cubic interpolation in the metric lowers the overlap of labels.
  plan.cubic = accurate && plan.dimension == 3;
  plan.largestFullMap = accurate ? EveryLevel : plan.largestFullMap;
  for (LevelPlan & level : plan.levels)
  {
    level.steps = AtShrink(
      tuned::Steps.at(static_cast<std::size_t>(plan.preset == Preset::Longitudinal ? Preset::Default : plan.preset)),
      level.shrink);
    level.diffusion =
      accurate && level.shrink == 1 ? tuned::AccurateDiffusion : AtShrink(tuned::Diffusion, level.shrink);
  }
  UseMetric(MetricKind::LocalCorrelation, plan);
}

void
SetLongitudinalValues(Plan & plan)
{
  plan.symmetric = plan.sameSubject = plan.rigidStart = plan.estimateBias = true;
  plan.cubic = plan.cubicOutput = true;
  plan.tau = tuned::LongitudinalTau;
  plan.beta = tuned::LongitudinalBeta;
  for (LevelPlan & level : plan.levels)
  {
    level.steps = AtShrink(tuned::LongitudinalSteps, level.shrink);
    level.diffusion = tuned::LongitudinalDiffusion;
  }
}
} // namespace

Plan
MakePreset(Preset preset, int dimension, const std::vector<int> & shrinkFactors)
{
  Plan plan;
  plan.dimension = dimension;
  plan.preset = preset;
  plan.varianceFloor = tuned::VarianceFloor;
  plan.largestFullMap = tuned::LargestFullMap;
  plan.linearWeights.resize(1);
  for (const int shrink : shrinkFactors)
  {
    plan.levels.push_back({ shrink, 1, 0, plan.linearWeights });
  }
  preset == Preset::Paper ? SetPaperValues(plan) : SetAnatomyValues(plan);
  preset == Preset::Longitudinal ? SetLongitudinalValues(plan) : void();
  return plan;
}

void
UseMetric(MetricKind metric, Plan & plan)
{
  std::fill(plan.linearWeights.begin(), plan.linearWeights.end(), AloneInLinearStage(metric));
  for (LevelPlan & level : plan.levels)
  {
    for (MetricWeights & weights : level.weights)
    {
      MetricWeights alone = Alone(metric, level.shrink, plan.rawDifferences);
      // What the plan already weighs of this metric was suited to its pair, and stays.
      if (metric == MetricKind::LocalCorrelation && weights[metric] > 0)
      {
        alone[MetricKind::SquaredDifferences] = weights[MetricKind::SquaredDifferences] / weights[metric];
      }
      alone[metric] = std::max(alone[metric], metric == MetricKind::Structure ? weights[metric] : 0);
      weights = alone;
    }
  }
}

void
PreserveVolume(bool on, Plan & plan)
{
  if (std::exchange(plan.preserveVolume, on) == on)
  {
    return;
  }
  const Plan preset = MakePreset(plan.preset, plan.dimension, { 1 });
  plan.rungeKutta = on || preset.rungeKutta;
  plan.tau = preset.tau * (on ? tuned::IncompressibleTauFactor : 1);
  plan.beta = on ? tuned::IncompressibleBetaOverTau * plan.tau : preset.beta;
  plan.solverIterations = on ? tuned::IncompressibleSolverIterations : preset.solverIterations;
  plan.volumeRestoration = on ? tuned::IncompressibleRestoration : preset.volumeRestoration;
  plan.volumeStiffening = on ? 0 : preset.volumeStiffening;
  plan.largestFullMap = on ? EveryLevel : preset.largestFullMap;
}
} // namespace itk::ocrdir
