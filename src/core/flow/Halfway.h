#pragma once

#include "flow/CoarseMap.h"
#include "itkOCRDIRRegistration.h"

namespace itk::ocrdir
{
/** The space half way between two images, after Reuter et al. (2012).
 *
 * Each image's axes, in the order and sense that suits the other's, make a frame. Between the frames the linear map B
 * is near the identity, and each image lies the square root of B away. The grid has the geometric mean of the two
 * spacings, and its nodes lie as far from the one image's voxels as from the other's, so that interpolation blurs both
 * alike. It covers what both images cover, with a margin. */
class Halfway
{
public:
  /** `linear` maps fixed points to moving points. The side that leads only lends the order of its axes. */
  Halfway(const Both<Geometry> & grids, const Affine & linear, int lead);

  const Geometry &
  Grid() const
  {
    return m_Grid;
  }

  /** The maps from here to fixed points and to moving points, which together make `linear`. */
  Both<Affine>
  Split(const Affine & linear) const;

  /** The deformable part of the whole map, on the `fixed` grid: back along the one leg, and out along the other.
   * The legs live on Grid() coarsened by `factors`. */
  CoarseMap
  Join(const Volume & toFixed,
       const Volume & toMoving,
       const Index3 & factors,
       const Affine & linear,
       const Geometry & fixed) const;

private:
  Both<Affine> m_Frames; // rigid, from here to each image's points
  Geometry m_Grid;
};
} // namespace itk::ocrdir
