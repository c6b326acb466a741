#pragma once

#include "analysis/Pair.h"
#include "plan/Plan.h"

namespace itk::ocrdir
{
/** The linear map from fixed to moving points (the paper's section 5.3): the pair's pose, made exact by the plan's
 * metrics on the images themselves. */
Affine
RefinePose(Pair & pair, const Plan & plan);
} // namespace itk::ocrdir
