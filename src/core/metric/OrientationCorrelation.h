#pragma once

#include "flow/CoarseMap.h"
#include "grid/Region.h"

namespace itk::ocrdir
{
/** e below, per finest spacing of `unit`. */
double
GradientScale(const Volume & image, const Geometry & grid, const Geometry & unit);

/** g / sqrt(|g|^2 + e^2) in three channels, along the grid's axes; NaN beside a NaN. */
Volume
EdgesOf(const Volume & image, const Geometry & grid, double scale);

/** The gradient-orientation correlation: how far the edges of two images run the same way, beyond what chance gives.
 *
 * Each voxel has the orientation tensor T = g g^T / (|g|^2 + e^2) of its gradient g, where e is a share of the image's
 * mean gradient. T is the same under any change of contrast or bias, and zero where an image is constant. The evidence
 * for a map is the covariance of the two tensors, summed over the overlap:
 *
 *     E = sum <T_F - mean T_F, T_W - mean T_W>,    on the traceless parts
 *
 * Unrelated overlap adds nothing to a sum, and lost overlap takes from it, so shrinking the overlap cannot raise E. */
class OrientationCorrelation
{
public:
  struct Figures
  {
    double evidence = 0;    // E over what the fixed image would give with itself
    double correlation = 0; // E over what the overlap could give
    double sameSign = 0;    // near 1 if the edges that agree also rise the same way, as in one contrast
    double overlap = 0;     // the share of the fixed image's edges that lie in it
    double agreeing = 0;    // the voxels behind `sameSign`, each counted by how well its edges agree
  };

  /** Both images must outlive this. */
  OrientationCorrelation(const ScalarImage & fixed, const ScalarImage & moving);

  /** `within`, on the fixed grid, limits the sum. */
  Figures
  operator()(const Mapping & mapping, const Region * within = nullptr) const;

  /** For a moving image that is already warped. */
  Figures
  Of(const Volume & warped) const;

private:
  const ScalarImage & m_Fixed;
  const ScalarImage & m_Moving;
  Volume m_FixedEdges;
  double m_MovingScale;
  double m_Most;
};
} // namespace itk::ocrdir
