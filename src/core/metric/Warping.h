#pragma once

#include "grid/Sample.h"
#include "metric/Metric.h"

namespace itk::ocrdir
{
/** W(x) = M(phi(x)) on the fixed grid, for the terms that compare two pictures. Both must outlive this. */
class Warping
{
public:
  Warping(const ScalarImage & fixed, const ScalarImage & moving, const Index3 & mapFactors, bool cubic = false);

  /** A null `displacement` is zero. */
  void
  Warp(const Affine & linear, const Volume * displacement);

  /** From now on visit only these parts of the rows. */
  void
  Limit(const std::vector<Range> & rows);

  const ImagePair &
  Pair() const
  {
    return m_Pair;
  }
  const Index3 &
  MapFactors() const
  {
    return m_MapFactors;
  }
  int
  Dimension() const
  {
    return m_FixedGrid.dimension;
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
  Geometry m_FixedGrid;
  Geometry m_MapGrid;
  Geometry m_MovingGrid;
  Index3 m_MapFactors;
  Volume m_Spline;
  Sampling m_Sampling;
  ImagePair m_Pair;
  double m_Overlap = 0;
};
} // namespace itk::ocrdir
