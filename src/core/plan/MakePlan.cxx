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

/** What the analysis says of a pair. Each runs from 0 to 1 without a jump, and so do the weights that follow them. */
struct Traits
{
  double oneContrast = 1; // local correlation suits it
  double close = 0;       // as two scans of one subject: little is left to find, and a smooth map finds it best
  double far = 0;         // whole organs lie apart
  double oneGain = 0;     // a gain and an offset turn the one image into the other
};

Traits
TraitsOf(const Analysis & analysis, const tuned::Ramps & ramps)
{
  const Comparison & neutral = analysis.byStructure;
  const Comparison & correlated = analysis.byCorrelation;
  // A bias field also makes that trial lose, so no loss outweighs edges that all rise the same way.
  const double advantage =
    std::max(correlated.inner - neutral.inner, (ramps.oneContrast[1] - 1) / tuned::AdvantageWeight);
  Traits traits;
  traits.oneContrast = Ramp(neutral.sameSign + tuned::AdvantageWeight * advantage, ramps.oneContrast);
  traits.close =
    traits.oneContrast *
    Ramp(correlated.inner - tuned::MotionWeight * std::min(neutral.motion, ramps.farMotion[0]), ramps.close);
  traits.far = (1 - Ramp(correlated.inner, tuned::FarCorrelation)) * Ramp(neutral.motion, ramps.farMotion) *
               Ramp(correlated.whole - neutral.whole, ramps.farAdvantage) *
               Ramp(correlated.whole, tuned::FaintCorrelation);
  traits.oneGain = Ramp(neutral.intensity, tuned::OneGain);
  return traits;
}

/** Far apart, outlines matter most, and they correlate in any two contrasts; so both kinds of metric count in full. */
void
WeighMetrics(const Traits & traits, std::size_t channel, Plan & plan)
{
  const double correlation = Mix(traits.oneContrast, 1, traits.far);
  MetricWeights & linear = plan.linearWeights[channel];
  linear[Lncc] = linear[Ssd] = correlation;
  linear[Structure] = Mix(1 - traits.oneContrast, 1, traits.far);
  linear[Mi] = 1 - correlation;
  for (LevelPlan & level : plan.levels)
  {
    MetricWeights & weights = level.weights[channel];
    weights[Lncc] = correlation;
    weights[Ssd] *= correlation * Mix(1, tuned::FarDifferenceShare, traits.far);
    weights[Ssd] =
      Mix(weights[Ssd], traits.oneGain * std::min(weights[Ssd], tuned::CloseDifferenceWeight), traits.close);
    weights[Mi] = (1 - correlation) * tuned::InformationShare * AtShrink(tuned::InformationWeights, level.shrink);
    // At full size the descriptor is mostly noise and takes six times the memory, unless the image has no other level.
    const int shrink = plan.levels.size() == 1 ? std::max(level.shrink, 2) : level.shrink;
    weights[Structure] =
      shrink == 1 ? 0 : Mix((1 - traits.oneContrast) * AtShrink(tuned::CrossStructureWeights, shrink), 1, traits.far);
  }
}

/** `smooth` is how far detail misleads, from 0 to 1. */
void
LengthenSteps(const Traits & traits, double smooth, double voxels, Plan & plan)
{
  const auto preset = static_cast<std::size_t>(plan.preset);
  const double tau =
    tuned::LongStepTau.at(preset) * Mix(1, tuned::CrossTauFactor, (1 - traits.oneContrast) * (1 - traits.far));
  plan.beta *= tau / std::exchange(plan.tau, tau);
  plan.carryOver = Mix(plan.carryOver, tuned::SmoothCarryOver, smooth);
  // What restrains the map once a step must do as much in fewer.
  plan.volumeRestoration *= tuned::LongStepRestraint;
  plan.levels.back().diffusion *= Mix(1, tuned::LongStepRestraint, smooth);
  for (LevelPlan & level : plan.levels)
  {
    level.steps = AtShrink(tuned::LongSteps[preset], level.shrink);
  }
  if (plan.preset == Preset::Fast && voxels > tuned::LargestFullMap)
  {
    plan.levels.pop_back();
    plan.levels.back().diffusion *= Mix(tuned::LastLevelShare, 1, smooth);
  }
}

Plan
Decide(const Analysis & analysis, const Options & choices, const tuned::Ramps & ramps)
{
  const Preset preset = Chosen<Preset>(choices, "preset").value_or(Preset::Default);
  const MetricKind metric = Chosen<MetricKind>(choices, "metric").value_or(MetricKind::Automatic);
  const bool linearModel = Chosen<Model>(choices, "model").value_or(Model::Deformable) != Model::Deformable;
  std::vector<int> chosenFactors = ChosenShrinkFactors(choices);
  if (preset == Preset::Longitudinal && chosenFactors.empty())
  {
    chosenFactors = { 4, 2, 1 };
  }
  const bool usualLevels = chosenFactors.empty() && preset != Preset::Paper;
  Plan plan = MakePreset(preset, analysis.grid.dimension,
                         chosenFactors.empty() ? UsualShrinkFactors(analysis, usualLevels) : chosenFactors);
  if (usualLevels && plan.levels.size() == 1)
  {
    // An image too small for a pyramid has no coarser level to do most of the work.
    plan.levels.front().steps = MakePreset(preset, plan.dimension, { 2 }).levels.front().steps;
  }
  plan.linearShrinkFactors = { preset == Preset::Longitudinal ? 4 : ShrinkFor(analysis.grid, tuned::LinearVoxels) };
  if ((linearModel || preset == Preset::Longitudinal) && plan.linearShrinkFactors.front() > 1)
  {
    plan.linearShrinkFactors.push_back(plan.linearShrinkFactors.front() / 2);
  }
  const std::size_t channels = 1 + analysis.channelSameSigns.size();
  plan.linearWeights.resize(channels, plan.linearWeights.front());
  for (LevelPlan & level : plan.levels)
  {
    level.weights.resize(channels, level.weights.front());
  }
  if (preset == Preset::Longitudinal)
  {
    return plan;
  }
  plan.fill = analysis.fill;
  if (preset == Preset::Paper)
  {
    return plan;
  }

  const bool preserves = Chosen<bool>(choices, "preserve_volume").value_or(false);
  const Traits traits = TraitsOf(analysis, ramps);
  WeighMetrics(traits, 0, plan);
  for (std::size_t i = 1; i < channels; ++i)
  {
    Traits ofChannel = traits;
    ofChannel.oneContrast = Ramp(analysis.channelSameSigns[i - 1], tuned::ChannelOneContrast);
    WeighMetrics(ofChannel, i, plan);
  }
  const auto [before, after] = analysis.logRatioSpread;
  plan.biasCorrection = before >= tuned::LeastBias && after <= tuned::BiasLeftOver * before;
  plan.structureMeanShare = Mix(tuned::CrossMeanShare, 1, Mix(traits.oneContrast, 1, traits.far));
  plan.discreteInitialization = traits.far > 0.5 && !preserves && !linearModel;
  plan.volumeRestoration *= 1 + traits.far;
  if (plan.discreteInitialization && !analysis.guided)
  {
    plan.linearShrinkFactors.clear();
  }
  const double smooth = std::max(traits.close, 1 - traits.oneContrast) * (1 - traits.far);
  for (LevelPlan & level : plan.levels)
  {
    level.diffusion = Mix(level.diffusion, AtShrink(tuned::SmoothDiffusion, level.shrink), smooth);
    // So much diffusion leaves no detail that a finer map could hold.
    level.mapShrink *= smooth > 0.5 && !analysis.guided ? 2 : 1;
  }

  // Where whole organs lie apart, long steps end about 0.005 of Dice short, which only `fast` accepts.
  const bool hurries = preset == Preset::Fast || (preset == Preset::Default && !plan.discreteInitialization);
  if (hurries && !analysis.guided && !preserves && usualLevels && plan.levels.size() > 1 &&
      (metric == MetricKind::Automatic || metric == Lncc))
  {
    LengthenSteps(traits, smooth, static_cast<double>(Count(analysis.grid.size)), plan);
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
  if (plan.linearWeights.size() != 1 + analysis.channelSameSigns.size())
  {
    throw Error("the plan is for " + std::to_string(plan.linearWeights.size()) +
                  " channels a subject, and this run has " + std::to_string(1 + analysis.channelSameSigns.size()) +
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

void
RequireWorkable(const Plan & plan)
{
  if (plan.symmetric && !plan.freeBoundary)
  {
    throw Error(
      "symmetric cannot work with a fixed boundary, since the two images have different faces; set boundary to free");
  }
  if (plan.model != Model::Deformable && (plan.along != Axis::None || plan.conserveMass))
  {
    throw Error(std::string(plan.conserveMass ? "conserve_mass" : "along") +
                " is for a deformation, and the model is " + NameOf(plan.model) + "; leave out one of the two");
  }
  if (plan.along == Axis::K && plan.dimension == 2)
  {
    throw Error("along is k, but the images are 2D; choose i or j");
  }
}
} // namespace

Plan
MakePlan(const Analysis & analysis, const Options & choices, const tuned::Ramps & ramps)
{
  Validate(choices);
  Plan plan = choices.plan.empty() ? Decide(analysis, choices, ramps) : Pinned(analysis, choices);
  Override(choices, plan);
  for (LevelPlan & level : plan.levels)
  {
    // A body is only as rigid as the map is fine.
    level.mapShrink = analysis.hasBodies ? std::min(level.mapShrink, LevelPlan().mapShrink) : level.mapShrink;
  }
  RequireWorkable(plan);
  return plan;
}

bool
NeedsAnalysis(const Options & choices)
{
  return choices.plan.empty() && Chosen<Preset>(choices, "preset") != Preset::Longitudinal;
}

Plan
MakeSeriesPlan(const Geometry & grid, const Options & choices)
{
  Analysis alike{ grid };
  alike.byStructure = alike.byCorrelation = { 1, 1, 1, 1, 0 };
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
MakeDistortionPlan(const Geometry & grid, Options choices, Axis along)
{
  for (const std::string name : { "symmetric", "conserve_mass" })
  {
    if (choices.chosen.emplace(name, 1).first->second == 0)
    {
      throw Error("unwarp cannot work without " + name + "; leave that setting out");
    }
  }
  choices.Choose("along", along);
  if (choices.plan.empty() && Chosen<Preset>(choices, "preset").value_or(Preset::Default) == Preset::Default)
  {
    Plan plan = MakeSeriesPlan(grid, { {}, { 4, 2, 1 }, {} });
    plan.tau = tuned::DistortionTau;
    plan.beta = tuned::DistortionBeta;
    plan.carryOver = tuned::DistortionCarryOver;
    plan.largestFullMap = tuned::DistortionLargestMap;
    for (LevelPlan & level : plan.levels)
    {
      level.steps = AtShrink(tuned::DistortionSteps, level.shrink);
      level.diffusion = tuned::SmoothDiffusion[0];
      level.mapShrink = LevelPlan().mapShrink;
    }
    choices.plan = FormatPlan(plan);
  }
  Plan plan = MakeSeriesPlan(grid, choices);
  plan.cubicOutput = true;
  plan.inferMissing = false;
  return plan;
}

Plan
MakeStackPlan(const Geometry & grid, Options choices)
{
  const bool decides = choices.plan.empty();
  if (decides)
  {
    choices.chosen.emplace("tau", tuned::SectionTau);
  }
  Plan plan = MakeSeriesPlan(grid, choices);
  if (plan.model != Model::Deformable && plan.model != Model::Rigid)
  {
    throw Error("a stack cannot take the model " + NameOf(plan.model) +
                ", which would erase its taper; choose rigid or deformable");
  }
  plan.affine = plan.model == Model::Rigid;
  // The finest detail differs from one section to the next.
  decides && plan.levels.size() > 1 ? plan.levels.pop_back() : void();
  return plan;
}

Plan
MakeCoarsePlan(const Geometry & grid, Candidate candidate)
{
  std::vector<int> factors{ 4, 2 };
  if (*std::max_element(grid.size.begin(), grid.size.end()) > 4 * tuned::CoarsestSide)
  {
    factors.insert(factors.begin(), 8);
  }
  Plan plan = MakePreset(Preset::Default, grid.dimension, factors);
  plan.structureMeanShare = candidate == Candidate::Structure ? tuned::CrossMeanShare : 1;
  plan.affine = false;
  plan.largestFullMap = tuned::CoarseLargestMap;
  for (LevelPlan & level : plan.levels)
  {
    level.steps = tuned::CoarseSteps;
    MetricWeights & weights = level.weights.front();
    weights[Structure] = candidate == Candidate::Correlation ? 0 : 1;
    if (candidate == Candidate::Structure)
    {
      weights[Ssd] = weights[Lncc] = 0;
    }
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
