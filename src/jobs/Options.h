#pragma once

#include "formats/Json.h"
#include "plan/Options.h"

#include <filesystem>
#include <variant>

// The table of options as users meet it: in words.

namespace itk::ocrdir
{
/** A word for a choice, and a number for the rest. Throws an Error that names the option if it does not suit. */
void
ChooseOption(const std::string & name, const std::variant<double, std::string> & value, Options & options);

/** The help, with the choices if there are any. */
std::string
HelpOf(const Option & option);

/** The text of a plan's file, in any encoding that an editor may have saved. Throws an Error that names the file if it
 * is no plan that can run. */
std::string
ReadPlanFile(const std::filesystem::path & path);

/** Of the texts of some plans, the one that shares most settings with the others. */
std::string
MostTypicalPlan(std::vector<std::string> plans);

/** The value of each option in a plan, and its pyramid, for metrics.json. */
Json
DescribeSettings(const Plan & plan);
} // namespace itk::ocrdir
