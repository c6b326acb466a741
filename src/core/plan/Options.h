#pragma once

#include "plan/Plan.h"

namespace itk::ocrdir
{
/** One thing that a user may choose. The filter, the command, Python and metrics.json all read it here. */
struct Option
{
  enum class Kind
  {
    Switch,
    Whole,
    Real,
    Choice // its value is the place of a word among `choices`
  };

  std::string name; // as Python spells it; the command has hyphens for underscores
  Kind kind;
  double least;
  double most;
  std::vector<std::string> choices;
  std::string help;
  std::function<double(const Plan &)> get;
  std::function<void(Plan &, double)> set;
};

/** In the order in which they are laid over a plan. */
const std::vector<Option> &
OptionTable();

/** Throws Error, naming the option, if one is out of range. */
void
Validate(const Options & options);

/** The value that a user chose, if any. */
template <typename T>
std::optional<T>
Chosen(const Options & options, const std::string & name)
{
  const auto found = options.chosen.find(name);
  return found == options.chosen.end() ? std::nullopt : std::optional(static_cast<T>(found->second));
}

/** The shrink factors that a user chose, directly or as a number of levels. Empty if none. */
std::vector<int>
ChosenShrinkFactors(const Options & options);

/** Lay the choices over a plan. */
void
Override(const Options & options, Plan & plan);
} // namespace itk::ocrdir
