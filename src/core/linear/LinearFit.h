#pragma once

#include "metric/Objective.h"

namespace itk::ocrdir
{
enum class DegreesOfFreedom
{
  Translation,
  Rigid,
  Similarity,
  Affine
};

/** Lower the objective over linear maps A from fixed to moving points, by Gauss-Newton steps from `start`.
 *
 * With B(x) the moves that `freedom` allows: (sum B^T H B + S) p = -(sum B^T g + s), and then A <- A o (x + a B p).
 * S and s are of a prior on the stretch of A since `reference`. The length a follows from how the slope changed along
 * the last step. No cost is compared, since a mean over the overlap falls when bad overlap is given up. */
Affine
FitLinear(Objective & objective,
          const Affine & start,
          DegreesOfFreedom freedom,
          int iterations,
          const Affine & reference = {});

/** The affine map that takes each first point nearest to its second. `ridge`, a share of the points' variance, holds it
 * near a shift along directions in which they hardly spread. */
Affine
FitToMatches(const std::vector<std::array<Vector3, 2>> & matches, double ridge);

/** The logarithms of a map's principal stretches: their mean, and the largest distance of one from it. */
struct Stretch
{
  double scale = 0;
  double shear = 0;
};

Stretch
StretchOf(const Affine & map, int dimension);

/** The rotation that differs least from a matrix. */
Matrix3
NearestRotation(const Matrix3 & matrix);

/** A rotation about `center`, by the vector's length in radians round its direction. */
Affine
Rotation(const Vector3 & axis, const Vector3 & center);
} // namespace itk::ocrdir
