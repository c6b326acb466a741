#pragma once

#include "grid/Volume.h"

#include <optional>

namespace itk::ocrdir
{
/** How to read `volume` at the nodes x of another grid: at index toIndex(x) + shiftToIndex.Linear(shift(x)). */
struct Sampling
{
  const Volume * volume = nullptr;
  int dimension = 3;
  Affine toIndex;
  Affine shiftToIndex;
  const Volume * spline = nullptr; // the SplineCoefficients of a volume of one channel, to read it cubically
  std::optional<float> outside;    // the value where the volume does not cover; if unset, its faces continue
  bool mirror = false;             // whether a spline is mirrored in the outer half voxel, as in ITK
};

/** Sample `range` of row (y, z). `shift` (which may be null) and `out` hold their channels `pitch` apart. */
void
SampleRow(const Sampling & sampling, int y, int z, Range range, const float * shift, float * out, std::ptrdiff_t pitch);

/** Sample a whole grid, without a shift. */
Volume
Resample(const Sampling & sampling, const Index3 & size);

/** The coefficients of the cubic B-spline through an image's values, which ITK's cubic interpolator also uses. */
Volume
SplineCoefficients(const Volume & image);
} // namespace itk::ocrdir
