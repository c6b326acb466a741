#pragma once

#include "formats/Json.h"
#include "itkOCRDIRSettings.h"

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

/** The value of each option, for metrics.json. */
Json
DescribeOptions(const Settings & settings);
} // namespace itk::ocrdir
