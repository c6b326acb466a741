#include "jobs/Options.h"

#include "jobs/Job.h"
#include "plan/PlanFile.h"
#include "system/Text.h"

#include <nlohmann/json.hpp>

namespace itk::ocrdir
{
void
ChooseOption(const std::string & name, const std::variant<double, std::string> & value, Options & options)
{
  for (const Option & option : OptionTable())
  {
    if (option.name == name)
    {
      const bool isChoice = option.kind == Option::Kind::Choice;
      options.Choose(name,
                     isChoice ? Choose(name, std::get<std::string>(value), option.choices) : std::get<double>(value));
      return Validate(options);
    }
  }
  throw Error("there is no option " + name);
}

std::string
HelpOf(const Option & option)
{
  return option.choices.empty() ? option.help : ListChoices(option.choices) + ". " + option.help;
}

std::string
ReadPlanFile(const Path & path)
{
  RequireFile(path);
  if (std::filesystem::file_size(path) > 1000000)
  {
    throw Fault(path, "this is too large to be a plan; give plan.json of a result");
  }
  std::string text = DecodeText(ReadFile(path));
  Naming(path, [&] { text = FormatPlan(ParsePlan(text)); });
  return text;
}

std::string
MostTypicalPlan(std::vector<std::string> plans)
{
  std::sort(plans.begin(), plans.end());
  const auto differences = [&](const std::string & plan) {
    std::size_t count = 0;
    for (const std::string & other : plans)
    {
      count += Json::diff(Json::parse(plan), Json::parse(other)).size();
    }
    return count;
  };
  return *std::min_element(plans.begin(), plans.end(),
                           [&](const auto & a, const auto & b) { return differences(a) < differences(b); });
}

Json
DescribeSettings(const Plan & plan)
{
  Json values;
  for (const Option & option : OptionTable())
  {
    const double value = option.get(plan);
    switch (option.kind)
    {
      case Option::Kind::Switch:
        values[option.name] = value != 0;
        break;
      case Option::Kind::Whole:
        values[option.name] = static_cast<int>(value);
        break;
      case Option::Kind::Real:
        values[option.name] = value;
        break;
      case Option::Kind::Choice:
        values[option.name] = option.choices.at(static_cast<std::size_t>(value));
    }
  }
  std::vector<int> factors;
  std::vector<int> steps;
  for (const LevelPlan & level : plan.model == Model::Deformable ? plan.levels : std::vector<LevelPlan>())
  {
    factors.push_back(level.shrink);
    steps.push_back(level.steps);
  }
  values.update({ { "free_boundary", plan.freeBoundary },
                  { "levels", factors.size() },
                  { "shrink_factors", factors },
                  { "steps_per_level", steps },
                  { "bias_correction", plan.biasCorrection },
                  { "discrete_initialization", plan.discreteInitialization } });
  return values;
}
} // namespace itk::ocrdir
