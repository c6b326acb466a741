#pragma once

#include "metric/Objective.h"

namespace itk::ocrdir
{
enum class Freedom
{
  Rigid,
  Affine
};

/** Lower the data term over affine maps from fixed to moving points, by damped Gauss-Newton steps from `start`.
 * With B(x) the moves that `freedom` allows: (sum B^T H B) p = -sum B^T g, and then A <- A o (x + B p).
 * No step mirrors, stretches by more than a factor 3, or gives up half of the overlap. */
Affine
FitAffine(Objective & objective, const Affine & start, Freedom freedom, int iterations);

/** A turn about `center`, by the vector's length in radians round its direction. */
Affine
Rotation(const Vector3 & turn, const Vector3 & center);
} // namespace itk::ocrdir
