#pragma once

#include "grid/Volume.h"

namespace itk::ocrdir
{
/** Weights that smooth every axis by the same physical length, with `weight` on the finest. */
Vector3
SmoothingWeights(const Geometry & grid, double weight);

/** Filter the leading channels with (w, 1 - 2w, w) along each axis, w being that axis's weight, at most 1/4.
 * Faces repeat, which makes the filter its own adjoint. A fixed boundary is set to zero. */
void
Smooth(const Volume & in, int channels, const Vector3 & weights, bool fixedBoundary, Volume & out);

/** One row of the same. `lines` is working space: one row, of as many channels as are to be filtered. */
void
SmoothRow(const Volume & in, const Vector3 & weights, bool fixedBoundary, int y, int z, Volume & lines, float * out);
} // namespace itk::ocrdir
