#pragma once

#include "flow/CoarseMap.h"
#include "grid/Pyramid.h"
#include "plan/Plan.h"

namespace itk::ocrdir
{
/** A start for the deformable stage where parts have moved too far for steps downhill to reach them.
 *
 * A search over shifts proposes where each part of a reduced copy should go. It only proposes: the map is made by the
 * flow, with its constraint and correction, under the objective |phi(x) - proposal(x)|^2. */
CoarseMap
InitializeDiscretely(Pyramid & fixed, Pyramid & moving, const Affine & linear, const Plan & plan);
} // namespace itk::ocrdir
