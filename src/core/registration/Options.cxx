#include "itkOCRDIRNames.h"
#include "itkOCRDIRViews.h"
#include "registration/Presets.h"

namespace itk::ocrdir
{
namespace
{
/** An option that is one member of Settings. Its kind, and an enum's choices, follow from the member's type. */
template <typename Value>
Option
Row(const char * name, Value Settings::*member, const char * help, double least = 0, double most = 1)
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
  option.get = [member](const Settings & settings) { return static_cast<double>(settings.*member); };
  option.set = [member](Settings & settings, double value) { settings.*member = static_cast<Value>(value); };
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

/** A switch that changes several settings. */
Option
WithEffect(Option option, void (*effect)(Settings &))
{
  option.set = [effect](Settings & settings, double on) { on != 0 ? effect(settings) : void(); };
  return option;
}

/** An option that bears on the number or the length of the steps. Once a user has chosen one, they stay as chosen. */
Option
Pacing(Option option)
{
  option.set = [set = option.set](Settings & settings, double value) {
    set(settings, value);
    settings.mayHasten = false;
  };
  return option;
}

/** An option that holds for every level, and reads as the finest's. */
Option
EveryLevel(const char * name, int LevelSettings::*member, const char * help, double least, double most)
{
  Option option{ name, Option::Kind::Whole, least, most, {}, help };
  option.get = [member](const Settings & settings) { return settings.perLevel.front().*member; };
  option.set = [member](Settings & settings, double value) {
    for (LevelSettings & level : settings.perLevel)
    {
      level.*member = static_cast<int>(value);
    }
  };
  return option;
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
  using S = Settings;
  static const std::vector<Option> table{
    Row("preset", &S::preset, "A whole set of settings, which the other options override"),
    Row("model", &S::model, "How far to go"),
    Row("metric", &S::metric, "What alike means; auto decides from the images"),
    Row("homotopy", &S::homotopy, "The path of the mass density"),
    Row("affine", &S::affine, "Whether a linear stage comes first"),
    Row("infer_missing", &S::inferMissing, "Whether to find and leave out what one image lacks"),
    AsWords(Row("boundary", &S::freeBoundary, "Whether the faces of the image may move"), { "fixed", "free" }),
    WithEffect(Row("preserve_volume", &S::preserveVolume, "Keep the deformable part's determinant at 1"),
               PreserveVolume),
    Pacing(Row("tau", &S::tau, "Regularization weight: the smoothness of each step", 1e-6, 1e6)),
    Pacing(Row("beta", &S::beta, "Divergence penalty: resists change of volume", 0, 1e6)),
    Pacing(Row("gamma", &S::gamma, "Proximal step: the square of how far a force reaches", 1e-6, 1e6)),
    Pacing(EveryLevel("steps", &LevelSettings::steps, "Time steps on each level", 1, 1e5)),
    Pacing(Row("inner_iterations", &S::innerIterations, "Augmented-Lagrangian iterations in each time step", 1, 1000)),
    Pacing(Row("levels", &S::levels, "Levels of the pyramid", 1, 12)),
  };
  return table;
}

Settings
Resolve(const Options & options, int dimension)
{
  const auto preset = options.chosen.find("preset");
  Settings settings =
    MakePreset(preset == options.chosen.end() ? Preset::Default : static_cast<Preset>(preset->second), dimension);
  for (const Option & option : OptionTable())
  {
    if (const auto chosen = options.chosen.find(option.name); chosen != options.chosen.end())
    {
      option.set(settings, chosen->second);
    }
  }
  if (settings.preserveVolume && options.chosen.count("beta") == 0)
  {
    settings.beta = 100 * settings.tau;
  }
  settings.mayHasten = settings.mayHasten && options.shrinkFactors.empty() && !settings.preserveVolume &&
                       settings.metric == MetricKind::Automatic;
  settings.affine = settings.affine || settings.model != Model::Deformable;
  settings.shrinkFactors = options.shrinkFactors;
  return settings;
}

void
Validate(const Options & options)
{
  for (const Option & option : OptionTable())
  {
    if (const auto chosen = options.chosen.find(option.name); chosen != options.chosen.end())
    {
      RequireWithin(chosen->second, option.least, option.most, option.name + " (" + option.help + ")");
    }
  }
  const auto affine = options.chosen.find("affine");
  if (affine != options.chosen.end() && affine->second == 0 && Resolve(options, 3).model != Model::Deformable)
  {
    throw Error("a linear model needs the affine stage, which is turned off; leave out one of the two options");
  }
  int coarser = 4096;
  for (const int factor : options.shrinkFactors)
  {
    RequireWithin(factor, 1, std::exchange(coarser, factor), "a shrink factor (they run from coarse to fine)");
  }
}
} // namespace itk::ocrdir
