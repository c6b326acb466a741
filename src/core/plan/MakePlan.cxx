#include "grid/Pyramid.h"
#include "plan/Constants.h"
#include "plan/Names.h"
#include "plan/Options.h"
#include "plan/PlanFile.h"
#include "plan/Presets.h"

namespace itk::ocrdir
{
namespace
{
constexpr MetricKind Lncc = MetricKind::LocalCorrelation;
constexpr MetricKind Ssd = MetricKind::SquaredDifferences;
constexpr MetricKind Mi = MetricKind::MutualInformation;
constexpr MetricKind Structure = MetricKind::Structure;

/** 0 up to the first end, 1 from the second, and linear between. */
double
Ramp(double value, const std::array<double, 2> & ends)
{
  return std::clamp((value - ends[0]) / (ends[1] - ends[0]), 0.0, 1.0);
}

double
Mix(double from, double to, double share)
{
  return (1 - share) * from + share * to;
}

/** Halvings down to the copy that was measured and, with a `pyramid`, on while the longest side shows the anatomy. */
std::vector<int>
UsualShrinkFactors(const Analysis & analysis, bool pyramid)
{
  const Geometry & grid = analysis.grid;
  const Vector3 sides = Scaling(Spacing(grid)).Linear(ToVector(grid.size));
  const double longest = *std::max_element(sides.begin(), sides.begin() + grid.dimension) / FinestSpacing(grid);
  std::vector<int> factors{ 1 };
  while (factors.front() < analysis.reduction || (pyramid && longest / (2 * factors.front()) >= tuned::CoarsestSide))
  {
    factors.insert(factors.begin(), 2 * factors.front());
  }
  return factors;
}

void
WeighMetrics(const PairKind & kind, std::size_t channel, Plan & plan)
{
  const bool far = kind.gap == PairKind::Gap::Far;
  const bool close = kind.gap == PairKind::Gap::Close;
  MetricWeights & linear = plan.linearWeights[channel];
  linear[Lncc] = linear[Ssd] = kind.oneContrast || far ? 1 : 0;
  linear[Structure] = !kind.oneContrast || far ? 1 : 0;
  linear[Mi] = 1 - linear[Lncc];
  for (LevelPlan & level : plan.levels)
  {
    MetricWeights & weights = level.weights[channel];
    weights[Lncc] = linear[Lncc];
    weights[Ssd] *= linear[Lncc] * (far ? 0.3 : 1);
    weights[Ssd] = close ? (kind.oneGain ? std::min(weights[Ssd], 0.09) : 0) : weights[Ssd];
    weights[Mi] = linear[Mi] * 0.8 * AtShrink(tuned::InformationWeights, level.shrink);
    weights[Structure] =
      linear[Structure] *
      AtShrink(far ? tuned::ByLevel{ 0, 1, 1, 1 } : tuned::ByLevel{ 0, 0.5, 0.4, 0.1 }, level.shrink);
  }
}

/** `share` of the way to fewer and longer steps. A level that is left with none is dropped. */
void
LengthenSteps(double share, Plan & plan)
{
  const auto preset = static_cast<std::size_t>(plan.preset);
  const double tau = Mix(plan.tau, tuned::LongStepTau.at(preset), share);
  plan.beta *= tau / std::exchange(plan.tau, tau);
  plan.carryOver = Mix(plan.carryOver, tuned::LongStepCarryOver, share);
  for (LevelPlan & level : plan.levels)
  {
    level.steps =
      static_cast<int>(std::lround(Mix(level.steps, AtShrink(tuned::LongSteps[preset], level.shrink), share)));
    if (tuned::LongSteps[preset][0] == 0 && level.shrink == 2)
    {
      level.diffusion = Mix(level.diffusion, tuned::LastLevelDiffusion, share);
    }
  }
  plan.levels.back().steps > 0 ? void() : plan.levels.pop_back();
}

Plan
Decide(const Analysis & analysis, const Options & choices)
{
  const Preset preset = Chosen<Preset>(choices, "preset").value_or(Preset::Default);
  const MetricKind metric = Chosen<MetricKind>(choices, "metric").value_or(MetricKind::Automatic);
  const bool linearModel = Chosen<Model>(choices, "model").value_or(Model::Deformable) != Model::Deformable;
  const std::vector<int> chosenFactors = ChosenShrinkFactors(choices);
  const bool usualLevels = chosenFactors.empty() && preset != Preset::Paper;
  Plan plan = MakePreset(preset, analysis.grid.dimension,
                         chosenFactors.empty() ? UsualShrinkFactors(analysis, usualLevels) : chosenFactors);
  if (usualLevels && plan.levels.size() == 1)
  {
    // An image too small for a pyramid has no coarser level to do most of the work.
    plan.levels.front().steps = MakePreset(preset, plan.dimension, { 2 }).levels.front().steps;
  }
  plan.linearShrinkFactors = { ShrinkFor(analysis.grid, tuned::LinearVoxels) };
  if (linearModel && plan.linearShrinkFactors.front() > 1)
  {
    plan.linearShrinkFactors.push_back(plan.linearShrinkFactors.front() / 2);
  }
  const std::size_t channels = analysis.channels.size();
  plan.linearWeights.resize(channels, plan.linearWeights.front());
  for (LevelPlan & level : plan.levels)
  {
    level.weights.resize(channels, level.weights.front());
  }
  plan.fill = analysis.fill;
  if (preset == Preset::Paper)
  {
    return plan;
  }

  const PairKind & kind = analysis.channels.front();
  const bool preserves = Chosen<bool>(choices, "preserve_volume").value_or(false);
  const bool far = kind.gap == PairKind::Gap::Far;
  for (std::size_t c = 0; c < channels; ++c)
  {
    WeighMetrics(analysis.channels[c], c, plan);
  }
  plan.biasCorrection = analysis.bias;
  plan.structureMeanShare = kind.oneContrast ? 1 : 0.25;
  plan.discreteInitialization = far && !preserves && !linearModel;
  if (plan.discreteInitialization)
  {
    plan.volumeRestoration *= 2;
    analysis.guided ? void() : plan.linearShrinkFactors.clear();
  }
  else if (kind.gap == PairKind::Gap::Close || !kind.oneContrast)
  {
    for (LevelPlan & level : plan.levels)
    {
      level.diffusion = AtShrink(tuned::ByLevel{ 0.25, 1, 0.25, 0.25 }, level.shrink);
    }
  }
  if (preset != Preset::Accurate && !analysis.guided && !preserves && usualLevels && kind.oneContrast && !far &&
      (metric == MetricKind::Automatic || metric == Lncc))
  {
    const auto [few, many] = tuned::LongStepVoxels;
    LengthenSteps(Ramp(std::log(Count(analysis.grid.size)), { std::log(few), std::log(many) }), plan);
  }
  // Further channels add evidence, not licence for a rougher map.
  plan.tau *= static_cast<double>(channels);
  plan.beta *= static_cast<double>(channels);
  return plan;
}

Plan
Pinned(const Analysis & analysis, const Options & choices)
{
  Plan plan = ParsePlan(choices.plan);
  if (plan.dimension != analysis.grid.dimension)
  {
    throw Error("the plan is for " + std::to_string(plan.dimension) + "D images, and these are " +
                  std::to_string(analysis.grid.dimension) + "D; take a plan from a pair like this one",
                "Plan");
  }
  if (plan.linearWeights.size() != analysis.channels.size())
  {
    throw Error("the plan is for " + std::to_string(plan.linearWeights.size()) +
                  " channels a subject, and this run has " + std::to_string(analysis.channels.size()) +
                  "; give the same further channels as its own run had",
                "Plan");
  }
  if (const Preset preset = Chosen<Preset>(choices, "preset").value_or(plan.preset); preset != plan.preset)
  {
    throw Error("the preset " + NameOf(preset) + " would replace the whole plan, which was made from " +
                  NameOf(plan.preset) + "; give one of the two",
                "Plan");
  }
  return plan;
}
} // namespace

Plan
MakePlan(const Analysis & analysis, const Options & choices)
{
  Validate(choices);
  Plan plan = choices.plan.empty() ? Decide(analysis, choices) : Pinned(analysis, choices);
  Override(choices, plan);
  return plan;
}

Plan
MakeSeriesPlan(const Geometry & grid, const Options & choices)
{
  Analysis alike{ grid };
  alike.channels = { { true, true, PairKind::Gap::Close } };
  Plan plan = MakePlan(alike, choices);
  if (choices.plan.empty())
  {
    plan.linearShrinkFactors.clear();
    const auto [fewest, most] = tuned::SeriesVoxels;
    for (int shrink = ShrinkFor(grid, fewest); shrink >= ShrinkFor(grid, most); shrink /= 2)
    {
      plan.linearShrinkFactors.push_back(shrink);
    }
  }
  return plan;
}

Plan
MakeCoarsePlan(const Geometry & grid, Candidate candidate)
{
  Plan plan = MakePreset(Preset::Default, grid.dimension, { 4, 2 });
  WeighMetrics({ candidate != Candidate::Cautious, false, PairKind::Gap::Far }, 0, plan);
  plan.affine = false;
  plan.largestFullMap = tuned::CoarseLargestMap;
  for (LevelPlan & level : plan.levels)
  {
    level.steps = tuned::CoarseSteps;
    level.weights.front()[Ssd] /= 0.3;
  }
  return plan;
}

Plan
MakeFollowingPlan(const Plan & plan)
{
  Plan following = MakePreset(Preset::Default, plan.dimension, { 1 });
  following.freeBoundary = plan.freeBoundary;
  following.levels.front().steps = tuned::FollowingSteps;
  following.levels.front().diffusion = 0;
  return following;
}
} // namespace itk::ocrdir
