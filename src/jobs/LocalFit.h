#pragma once

#include "formats/Image.h"
#include "grid/Volume.h"

namespace itk::ocrdir
{
/** How well a warped image fits the fixed one, place by place, for comparing the subjects of a cohort. On a coarse
 * grid, the first channel is the gradient-orientation correlation, and the second the share of voxels on a fixed edge.
 */
Image
LocalFit(const Image & fixed, const Image & warped);

/** With all its channels. */
Image
ImageOf(const ScalarImage & samples);
} // namespace itk::ocrdir
