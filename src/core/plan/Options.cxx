#include "plan/Options.h"

#include "plan/Constants.h"
#include "plan/Names.h"
#include "plan/PlanFile.h"
#include "plan/Presets.h"

namespace itk::ocrdir
{
namespace
{
constexpr const char * NoLinearStage =
  "a linear model needs the affine stage, which is turned off; leave out one of the two options";

/** An option that is one member of a plan. Its kind, and an enum's choices, follow from the member's type. */
template <typename Value, typename Owner>
Option
Row(const char * name, Value Owner::*member, const char * help, double least = 0, double most = 1)
{
  Option option{ name, std::is_integral_v<Value> ? Option::Kind::Whole : Option::Kind::Real, least, most, {}, help };
  if constexpr (std::is_enum_v<Value>)
  {
    option.kind = Option::Kind::Choice;
    option.choices = NamesOf<Value>();
    option.most = static_cast<double>(option.choices.size() - 1);
  }
  else if constexpr (std::is_same_v<Value, bool>)
  {
    option.kind = Option::Kind::Switch;
  }
  option.get = [member](const Plan & plan) { return static_cast<double>(plan.*member); };
  option.set = [member](Plan & plan, double value) { plan.*member = static_cast<Value>(value); };
  return option;
}

/** A switch that users know by two words, for off and on. */
Option
AsWords(Option option, std::vector<std::string> words)
{
  option.kind = Option::Kind::Choice;
  option.choices = std::move(words);
  return option;
}

/** A switch that changes several members. */
Option
WithEffect(Option option, void (*effect)(bool, Plan &))
{
  option.set = [effect](Plan & plan, double on) { effect(on != 0, plan); };
  return option;
}

void
InferMissing(bool on, Plan & plan)
{
  plan.inferMissing = on;
  plan.fill = on ? plan.fill : Both<FillRole>{};
}

Option
MetricRow(const char * name, const char * help)
{
  const std::vector<std::string> names = NamesOf<MetricKind>();
  return { name,
           Option::Kind::Choice,
           0,
           static_cast<double>(names.size() - 1),
           names,
           help,
           [](const Plan & plan) { return static_cast<double>(plan.Metrics().front()); },
           [](Plan & plan, double value) {
             const auto metric = static_cast<MetricKind>(value);
             metric == MetricKind::Automatic ? void() : UseMetric(metric, plan);
           } };
}

/** It holds for every level, and reads as the finest's. */
Option
StepsRow(const char * name, const char * help, double least, double most)
{
  return { name,
           Option::Kind::Whole,
           least,
           most,
           {},
           help,
           [](const Plan & plan) { return plan.levels.back().steps; },
           [](Plan & plan, double value) {
             for (LevelPlan & level : plan.levels)
             {
               level.steps = static_cast<int>(value);
             }
           } };
}

/** Override sets it together with the shrink factors. */
Option
LevelsRow(const char * name, const char * help, double least, double most)
{
  return { name,
           Option::Kind::Whole,
           least,
           most,
           {},
           help,
           [](const Plan & plan) { return static_cast<double>(plan.levels.size()); },
           [](Plan &, double) {} };
}

void
RequireWithin(double value, double least, double most, const std::string & name)
{
  if (!(value >= least && value <= most))
  {
    std::ostringstream message;
    message << name << " is " << value << ", but must be from " << least << " to " << most;
    throw Error(message.str());
  }
}
} // namespace

const std::vector<Option> &
OptionTable()
{
  static const std::vector<Option> table{
    Row("preset", &Plan::preset, "A whole set of settings, which the other options override"),
    Row("model", &Plan::model, "How far to go"),
    MetricRow("metric", "What alike means; auto decides from the images"),
    Row("symmetric", &Plan::symmetric, "Treat both images alike, so that swapping them gives the inverse map"),
    Row("along", &Plan::along, "Deform only along this voxel axis of the moving image; the linear stage is then rigid"),
    Row("conserve_mass", &Plan::conserveMass, "Intensity piles up where the map compresses"),
    Row("homotopy", &Plan::homotopy, "The path of the mass density"),
    Row("affine", &Plan::affine, "Whether a linear stage comes first"),
    WithEffect(Row("infer_missing", &Plan::inferMissing, "Whether to find and leave out what one image lacks"),
               InferMissing),
    AsWords(Row("boundary", &Plan::freeBoundary, "Whether the faces of the image may move"), { "fixed", "free" }),
    WithEffect(Row("preserve_volume", &Plan::preserveVolume, "Keep the deformable part's determinant at 1"),
               PreserveVolume),
    Row("tau", &Plan::tau, "Regularization weight: the smoothness of each step", 1e-6, 1e6),
    Row("beta", &Plan::beta, "Divergence penalty: resists change of volume", 0, 1e6),
    Row("gamma", &Plan::gamma, "Proximal step: the square of how far a force reaches", 1e-6, 1e6),
    StepsRow("steps", "Time steps on each level", 1, 1e5),
    Row("inner_iterations", &Plan::innerIterations, "Augmented-Lagrangian iterations in each time step", 1, 1000),
    LevelsRow("levels", "Levels of the pyramid", 1, 12),
  };
  return table;
}

std::vector<int>
ChosenShrinkFactors(const Options & options)
{
  std::vector<int> factors = options.shrinkFactors;
  for (int level = factors.empty() ? Chosen<int>(options, "levels").value_or(0) : 0; level > 0; --level)
  {
    factors.push_back(1 << (level - 1));
  }
  return factors;
}

void
Override(const Options & options, Plan & plan)
{
  std::vector<LevelPlan> levels;
  for (const int shrink : ChosenShrinkFactors(options))
  {
    levels.emplace_back(plan.LevelNear(shrink)).shrink = shrink;
  }
  plan.levels = levels.empty() ? plan.levels : levels;
  for (const Option & option : OptionTable())
  {
    if (const std::optional<double> value = Chosen<double>(options, option.name))
    {
      option.set(plan, *value);
    }
  }
  if (plan.preserveVolume && Chosen<double>(options, "tau") && !Chosen<double>(options, "beta"))
  {
    plan.beta = tuned::IncompressibleBetaOverTau * plan.tau;
  }
  if (plan.model != Model::Deformable && !Chosen<bool>(options, "affine").value_or(true))
  {
    throw Error(NoLinearStage);
  }
  plan.affine = plan.affine || plan.model != Model::Deformable;
  if (plan.along != Axis::None)
  {
    plan.rigidStart = true;
    plan.discreteInitialization = false;
  }
  // The correction beforehand changes one image alone.
  plan.estimateBias = (plan.symmetric && std::exchange(plan.biasCorrection, false)) || plan.estimateBias;
}

void
Validate(const Options & options)
{
  for (const Option & option : OptionTable())
  {
    if (const std::optional<double> value = Chosen<double>(options, option.name))
    {
      RequireWithin(*value, option.least, option.most, option.name + " (" + option.help + ")");
    }
  }
  if (!Chosen<bool>(options, "affine").value_or(true) &&
      Chosen<Model>(options, "model").value_or(Model::Deformable) != Model::Deformable)
  {
    throw Error(NoLinearStage);
  }
  int coarser = 4096;
  for (const int factor : options.shrinkFactors)
  {
    RequireWithin(factor, 1, std::exchange(coarser, factor), "a shrink factor (they run from coarse to fine)");
  }
}

PlanSummary
Summarize(const Options & options, int dimension)
{
  Plan plan = options.plan.empty()
                ? MakePreset(Chosen<Preset>(options, "preset").value_or(Preset::Default), dimension, { 1 })
                : ParsePlan(options.plan);
  // A getter must answer even while the choices contradict each other, or are out of range.
  Options harmless = options;
  harmless.chosen.erase("affine");
  harmless.chosen.erase("levels");
  harmless.shrinkFactors.clear();
  Override(harmless, plan);
  PlanSummary summary;
  for (const Option & option : OptionTable())
  {
    summary.values[option.name] = Chosen<double>(options, option.name).value_or(option.get(plan));
  }
  summary.leadingMetric = plan.Metrics().front();
  summary.cubicOutput = plan.cubicOutput;
  for (const LevelPlan & level : options.plan.empty() ? std::vector<LevelPlan>() : plan.levels)
  {
    summary.shrinkFactors.push_back(level.shrink);
  }
  return summary;
}
} // namespace itk::ocrdir
