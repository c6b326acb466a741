#pragma once

#include "analysis/Pair.h"
#include "plan/Plan.h"

namespace itk::ocrdir
{
/** Try what the search for a pose may not choose, and add a doubt if that fits better: a mirror image, another spacing
 * along one axis, or another repeat of a periodic subject. */
void
AssessPose(const Pair & pair, const Plan & plan, const Affine & linear, RegistrationReport & report);

/** As in "12 %". */
std::string
Percent(double share);

/** To two digits, as in "0.52 mm". */
std::string
InMillimetres(double length);
} // namespace itk::ocrdir
