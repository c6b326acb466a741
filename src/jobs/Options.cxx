#include "jobs/Options.h"

#include "jobs/Job.h"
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

Json
DescribeOptions(const Settings & settings)
{
  Json values;
  for (const Option & option : OptionTable())
  {
    const double value = option.get(settings);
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
  return values;
}
} // namespace itk::ocrdir
