#pragma once

#include "grid/Sample.h"
#include "metric/Metric.h"
#include "metric/Term.h"

namespace itk::ocrdir
{
/** W(x) = M(phi(x)), for the terms that compare two images; from half way, the fixed image is warped too.
 * Both must outlive this. */
class Warping
{
public:
  Warping(const ScalarImage & fixed, const ScalarImage & moving, const Domain & domain, bool cubic = false);
  Warping(const Warping &) = delete;
  Warping &
  operator=(const Warping &) = delete;

  void
  Warp(const Leg & toMoving, const Leg & toFixed = {});

  /** Multiply what one leg warped by a gain that lives on the grid coarsened by `factors`. */
  void
  Scale(std::size_t leg, const Volume & gain, const Index3 & factors);

  /** From now on visit only these parts of the rows. */
  void
  Limit(const std::vector<Range> & rows);

  /** Drop the warped images until the next warp. */
  void
  Release();

  std::size_t
  LegCount() const
  {
    return m_Legs.size();
  }

  /** The image of a leg as `warped`, and the other as `fixed`. The moving image's leg is the first. */
  const ImagePair &
  Pair(std::size_t leg = 0) const
  {
    return m_Legs[leg].pair;
  }
  const Geometry &
  Grid() const
  {
    return m_Grid;
  }
  const Index3 &
  MapFactors() const
  {
    return m_MapFactors;
  }

  /** The voxels that counted in the last warp; and the same in nodes of the map's grid. */
  double
  Overlap() const
  {
    return m_Overlap;
  }
  double
  Extent() const
  {
    return m_Overlap / static_cast<double>(Count(m_MapFactors));
  }

  /** Voxels along each axis in a physical length. */
  Vector3
  VoxelsIn(double length) const;

private:
  struct Warped
  {
    const ScalarImage * image;
    Volume spline;
    ImagePair pair;
  };

  Geometry m_Grid;
  Index3 m_MapFactors;
  std::vector<Warped> m_Legs;
  double m_Overlap = 0;
};
} // namespace itk::ocrdir
