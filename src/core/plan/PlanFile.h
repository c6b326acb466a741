#pragma once

#include "plan/Plan.h"

// A plan as the text of plan.json, which docs/plans.md describes. Numbers keep all their bits.

namespace itk::ocrdir
{
std::string
FormatPlan(const Plan & plan);

/** Throws an Error, whose input is "Plan", if the text is damaged or of a later format. */
Plan
ParsePlan(const std::string & text);
} // namespace itk::ocrdir
