#pragma once

#include "metric/DataTerm.h"

namespace itk::ocrdir
{
enum class Freedom
{
  Rigid,
  Affine
};

/** Lower the data term over affine maps from fixed to moving points, by damped Gauss-Newton steps from `start`.
 * No step mirrors, stretches by more than a factor 3, or gives up half of the overlap. */
Affine
FitAffine(DataTerm & data, const Affine & start, Freedom freedom, int iterations);

/** A turn about `center`, by the vector's length in radians round its direction. */
Affine
Rotation(const Vector3 & turn, const Vector3 & center);
} // namespace itk::ocrdir
