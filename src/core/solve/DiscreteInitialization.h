#pragma once

#include "analysis/Pair.h"
#include "plan/Plan.h"
#include "solve/Flowing.h"

namespace itk::ocrdir
{
/** A start for the deformable stage where parts have moved too far for steps downhill to reach them.
 *
 * A search over shifts proposes where each part of a reduced copy should go. It only proposes: the map is made by the
 * flow, with its constraint and correction, under the objective |phi(x) - proposal(x)|^2.
 * If it `refits`, the shifts of the tissue first correct the linear map, which the constraint then does not resist.
 */
void
InitializeDiscretely(Pair & pair, const Plan & plan, bool refits, Flowing & map);
} // namespace itk::ocrdir
