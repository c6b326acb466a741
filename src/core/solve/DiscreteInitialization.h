#pragma once

#include "flow/CoarseMap.h"
#include "grid/Pyramid.h"
#include "plan/Plan.h"

namespace itk::ocrdir
{
using PointTest = std::function<bool(const Vector3 &)>;

/** A start for the deformable stage where parts have moved too far for steps downhill to reach them.
 *
 * A search over shifts proposes where each part of a reduced copy should go. It only proposes: the map is made by the
 * flow, with its constraint and correction, under the objective |phi(x) - proposal(x)|^2.
 * Given `isTissue`, the shifts of the fixed tissue first correct `linear`, which the constraint then does not resist.
 */
CoarseMap
InitializeDiscretely(Pyramid & fixed, Pyramid & moving, Affine & linear, const Plan & plan, const PointTest & isTissue);
} // namespace itk::ocrdir
