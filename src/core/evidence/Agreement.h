#pragma once

#include "grid/Region.h"
#include "grid/Volume.h"

namespace itk::ocrdir
{
/** A map from fixed to moving points, x -> linear(x + d(x)). The displacement d counts nodes of `grid`. */
struct Mapping
{
  Affine linear;
  const Volume * displacement = nullptr; // null is zero
  Geometry grid;
};

/** The displacement of a mapping at the nodes of another grid. Empty if it has none. */
Volume
DisplacementOn(const Geometry & grid, const Mapping & mapping);

/** `moving` on the fixed `grid`, and NaN where it does not reach. */
Volume
Warped(const Geometry & grid, const Picture & moving, const Mapping & mapping);

/** How far the edges of two images run the same way, beyond what chance gives.
 *
 * Each voxel has the orientation tensor T = g g^T / (|g|^2 + e^2) of its gradient g, where e is half of the image's
 * mean gradient. T is the same under any change of contrast or bias, and zero where an image is blank. The evidence
 * for a map is the covariance of the two tensors, summed over the overlap:
 *
 *     E = sum <T_F - mean T_F, T_W - mean T_W>,    on the traceless parts
 *
 * Unrelated overlap adds nothing to a sum, and lost overlap takes from it, so shrinking the overlap cannot raise E. */
class Agreement
{
public:
  struct Figures
  {
    double evidence = 0;    // E over what the fixed image would give with itself
    double correlation = 0; // E over what the overlap could give
    double sameSign = 0;    // near 1 if the edges that agree also rise the same way, as in one contrast
    double overlap = 0;     // the share of the fixed image's edges that lie in it
  };

  /** Both images must outlive this. */
  Agreement(const Picture & fixed, const Picture & moving);

  /** `within`, on the fixed grid, limits the sum. */
  Figures
  operator()(const Mapping & mapping, const Region * within = nullptr) const;

private:
  const Picture & m_Fixed;
  const Picture & m_Moving;
  Volume m_FixedEdges;
  double m_MovingScale;
  double m_Most;
};
} // namespace itk::ocrdir
