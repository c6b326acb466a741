#include "plan/PlanFile.h"

#include "plan/Names.h"

#include <nlohmann/json.hpp>

#include <set>

namespace itk::ocrdir
{
namespace
{
using Json = nlohmann::ordered_json;

constexpr int FormatVersion = 1;
constexpr const char * VersionKey = "format_version";

/** The values that a number may take. */
struct Limits
{
  double least = 0;
  double most = 1;
};

constexpr Limits Positive{ 1e-6, 1e9 };
constexpr Limits Weight{ 0, 1e9 };
constexpr Limits Shrink{ 1, 4096 };

/** The one list of a plan's keys. `visit(key, member, limits)` reads or writes each. */
template <typename Visit>
void
ForEachKey(Plan & p, Visit & visit)
{
  visit("dimension", p.dimension, { 2, 3 });
  visit("preset", p.preset);
  visit("model", p.model);
  visit("symmetric", p.symmetric);
  visit("along", p.along);
  visit("conserve_mass", p.conserveMass);
  visit("same_subject", p.sameSubject);
  visit("infer_missing", p.inferMissing);
  visit("fixed_fill", p.fill[0]);
  visit("moving_fill", p.fill[1]);
  visit("bias_correction", p.biasCorrection);
  visit("estimate_bias", p.estimateBias);
  visit("affine", p.affine);
  visit("rigid_start", p.rigidStart);
  visit("linear_shrink_factors", p.linearShrinkFactors, Shrink);
  visit("linear_weights", p.linearWeights);
  visit("discrete_initialization", p.discreteInitialization);
  visit("levels", p.levels);
  visit("tau", p.tau, Positive);
  visit("beta", p.beta, Weight);
  visit("gamma", p.gamma, Positive);
  visit("paper_units", p.paperUnits);
  visit("homotopy", p.homotopy);
  visit("free_boundary", p.freeBoundary);
  visit("preserve_volume", p.preserveVolume);
  visit("volume_restoration", p.volumeRestoration);
  visit("volume_stiffening", p.volumeStiffening, Weight);
  visit("inner_iterations", p.innerIterations, { 1, 1000 });
  visit("inner_tolerance", p.tolerance);
  visit("solver_iterations", p.solverIterations, { 1, 1000 });
  visit("carry_over", p.carryOver);
  visit("runge_kutta", p.rungeKutta);
  visit("growing_time_step", p.growingTimeStep);
  visit("step_allowance", p.stepAllowance, { 1, 1000 });
  visit("steps_at_end", p.stepsAtEnd, { 1, 1000 });
  visit("fold_damping", p.foldDamping, Weight);
  visit("corrected_share", p.correctedShare);
  visit("indicator_floor", p.indicatorFloor, { 1e-4, 0.5 });
  visit("stored_floor_share", p.storedFloorShare);
  visit("largest_full_map", p.largestFullMap, { 0, 1e12 });
  visit("skip_background", p.skipBackground);
  visit("raw_differences", p.rawDifferences);
  visit("variance_floor", p.varianceFloor, { 1e-9, 1 });
  visit("structure_mean_share", p.structureMeanShare);
  visit("cubic_metric", p.cubic);
  visit("cubic_output", p.cubicOutput);
}

template <typename Visit>
void
ForEachKey(LevelPlan & level, Visit & visit)
{
  visit("shrink", level.shrink, Shrink);
  visit("steps", level.steps, { 1, 1e5 });
  visit("diffusion", level.diffusion, { 0, 100 });
  visit("map_shrink", level.mapShrink, Shrink);
  visit("weights", level.weights);
}

template <typename Visit>
void
ForEachKey(MetricWeights & weights, Visit & visit)
{
  for (const MetricKind metric : AllMetrics)
  {
    visit.UnlessZero(NameOf(metric), weights[metric], Weight);
  }
}

template <typename T>
constexpr bool IsList = false;
template <typename T>
constexpr bool IsList<std::vector<T>> = true;

struct Writer
{
  template <typename T>
  static Json
  Write(T & value)
  {
    if constexpr (std::is_enum_v<T>)
    {
      return NameOf(value);
    }
    else if constexpr (std::is_arithmetic_v<T>)
    {
      return value;
    }
    else if constexpr (IsList<T>)
    {
      Json list = Json::array();
      std::transform(value.begin(), value.end(), std::back_inserter(list), Write<typename T::value_type>);
      return list;
    }
    else
    {
      Writer members;
      ForEachKey(value, members);
      return members.object;
    }
  }

  template <typename T>
  void operator()(const std::string & key, T & value, Limits /*limits*/ = {})
  {
    object[key] = Write(value);
  }

  void
  UnlessZero(const std::string & key, double & value, Limits limits)
  {
    value != 0 ? (*this)(key, value, limits) : void();
  }

  Json object = Json::object();
};

Error
Damaged(const std::string & how)
{
  return Error("the plan is damaged (" + how + "); correct it, or take plan.json from a result", "Plan");
}

struct Reader
{
  template <typename T>
  static void
  Read(const Json & json, const std::string & key, T & value, Limits limits)
  {
    const auto require = [&key](bool holds, const std::string & what) {
      holds ? void() : throw Damaged(key + " must be " + what);
    };
    if constexpr (std::is_enum_v<T>)
    {
      const std::vector<std::string> names = NamesOf<T>();
      const auto found = std::find(names.begin(), names.end(), json.is_string() ? json.get<std::string>() : "");
      require(found != names.end(), "one of " + Json(names).dump());
      value = static_cast<T>(found - names.begin());
    }
    else if constexpr (std::is_same_v<T, bool>)
    {
      require(json.is_boolean(), "true or false");
      value = json;
    }
    else if constexpr (std::is_arithmetic_v<T>)
    {
      const double number = json.is_number() ? json.get<double>() : NAN;
      std::ostringstream range;
      range << (std::is_integral_v<T> ? "a whole" : "a") << " number from " << limits.least << " to " << limits.most;
      require(number >= limits.least && number <= limits.most && static_cast<T>(number) == number, range.str());
      value = static_cast<T>(number);
    }
    else if constexpr (IsList<T>)
    {
      require(json.is_array() && json.size() <= 1000, "a list");
      value.resize(json.size());
      for (std::size_t i = 0; i < value.size(); ++i)
      {
        Read(json[i], key, value[i], limits);
      }
    }
    else
    {
      require(json.is_object(), "made of objects");
      Reader members{ json };
      ForEachKey(value, members);
      // A misspelt key must not pass for an edit that had no effect.
      for (const auto & member : json.items())
      {
        members.known.count(member.key()) > 0 ? void() : throw Damaged("unknown key " + Json(member.key()).dump());
      }
    }
  }

  template <typename T>
  void operator()(const std::string & key, T & value, Limits limits = {})
  {
    known.insert(key);
    Read(object.contains(key) ? object[key] : throw Damaged("it lacks " + key), key, value, limits);
  }

  void
  UnlessZero(const std::string & key, double & value, Limits limits)
  {
    object.contains(key) ? (*this)(key, value, limits) : void();
  }

  const Json & object;
  std::set<std::string> known{};
};

void
RequireConsistent(const Plan & plan)
{
  const auto compares = [&](const std::vector<MetricWeights> & channels) {
    const auto any = [](const MetricWeights & weights) {
      return std::any_of(AllMetrics.begin(), AllMetrics.end(), [&](MetricKind metric) { return weights[metric] > 0; });
    };
    return !channels.empty() && channels.size() == plan.linearWeights.size() &&
           std::all_of(channels.begin(), channels.end(), any);
  };
  const auto levelCompares = [&](const LevelPlan & level) { return compares(level.weights); };
  if (!compares(plan.linearWeights) || !std::all_of(plan.levels.begin(), plan.levels.end(), levelCompares))
  {
    throw Damaged("each stage and level needs a metric with a weight, for each channel");
  }
  const auto coarser = [](const LevelPlan & a, const LevelPlan & b) { return a.shrink > b.shrink; };
  if (plan.levels.empty() || !std::is_sorted(plan.levels.begin(), plan.levels.end(), coarser))
  {
    throw Damaged("its levels must run from coarse to fine");
  }
  if (!plan.affine && plan.model != Model::Deformable)
  {
    throw Damaged("a linear model needs the affine stage");
  }
}
} // namespace

std::string
FormatPlan(const Plan & plan)
{
  Plan copy = plan;
  Json object{ { VersionKey, FormatVersion } };
  object.update(Writer::Write(copy));
  // A line for each key and for each level.
  std::string text;
  for (const auto & [key, value] : object.items())
  {
    text += (text.empty() ? "{\n  \"" : ",\n  \"") + key + "\": ";
    for (std::size_t i = 0; key == "levels" && i < value.size(); ++i)
    {
      text += (i == 0 ? "[\n    " : ",\n    ") + value[i].dump();
    }
    text += key == "levels" ? "\n  ]" : value.dump();
  }
  return text + "\n}\n";
}

Plan
ParsePlan(const std::string & text)
{
  Json object = Json::parse(text, nullptr, false);
  if (object.is_discarded())
  {
    throw Damaged("it is not JSON, or is cut short");
  }
  if (!object.contains(VersionKey))
  {
    throw Error(std::string("this is no plan, since it has no ") + VersionKey + "; give plan.json of a result", "Plan");
  }
  int version = 0;
  Reader{ object }(VersionKey, version, { 1, 1e9 });
  if (version > FormatVersion)
  {
    throw Error("the plan has format " + std::to_string(version) + ", from a later version, and this one reads up to " +
                  std::to_string(FormatVersion) + "; upgrade ocrdir",
                "Plan");
  }
  object.erase(VersionKey);
  Plan plan;
  Reader::Read(object, "the plan", plan, {});
  RequireConsistent(plan);
  return plan;
}
} // namespace itk::ocrdir
