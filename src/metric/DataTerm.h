#pragma once

#include "grid/Sample.h"
#include "metric/Metric.h"
#include "metric/Terms.h"

namespace itk::ocrdir
{
/** The mismatch between a fixed image and a moving one, as a function of the map, at one level.
 *
 * The map is x -> affine(x + d(x)). The displacement d lives on the fixed grid coarsened by `mapFactors`, and
 * counts nodes of that grid. Both images must outlive this. */
class DataTerm
{
public:
  DataTerm(const Picture & fixed, const Picture & moving, const Index3 & mapFactors, bool cubic = false);

  void
  AddMetric(std::unique_ptr<Metric> metric)
  {
    m_Metrics.push_back(std::move(metric));
  }

  /** From fixed points to moving points. */
  void
  SetAffine(const Affine & affine);

  const Geometry &
  MapGrid() const
  {
    return m_MapGrid;
  }

  /** The cost per voxel that counts. `displacement` may be null. */
  double
  Evaluate(const Volume * displacement);

  /** How many voxels counted in the last evaluation. */
  double
  Overlap() const
  {
    return m_Overlap;
  }

  /** The number that turns a cost per voxel into the total whose derivatives Linearize gives. */
  double
  CostScale() const
  {
    return m_Overlap / static_cast<double>(Count(m_MapFactors));
  }

  /** From now on skip what is blank, far from anything that either image showed in the last evaluation. */
  void
  SkipBackground();

  /** Gradient and Gauss-Newton matrix of the last evaluation, by a move of each node of the map grid that is
   * applied before the map. A move of 1 is `unit` long in physical space, along the grid's axes. */
  void
  Linearize(double unit, Volume & terms) const;

private:
  Geometry m_FixedGrid;
  Geometry m_MapGrid;
  Geometry m_MovingGrid;
  Index3 m_MapFactors;
  Volume m_Spline;
  Sampling m_Sampling;
  ImagePair m_Pair;
  std::vector<std::unique_ptr<Metric>> m_Metrics;
  double m_Overlap = 0;
};
} // namespace itk::ocrdir
