#pragma once

#include "grid/Pyramid.h"
#include "itkOCRDIRSettings.h"
#include "registration/Assembly.h"

namespace itk::ocrdir
{
/** A start for the deformable stage where parts have moved too far for steps downhill to reach them.
 *
 * A search over shifts proposes where each part of a copy of at most so many `voxels` should go. It only proposes: the
 * map is made by the flow, with its constraint and correction, under the objective |phi(x) - proposal(x)|^2. */
CoarseMap
Leap(Pyramid & fixed, Pyramid & moving, const Affine & linear, const Settings & settings, std::size_t voxels);
} // namespace itk::ocrdir
