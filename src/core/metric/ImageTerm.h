#pragma once

#include "grid/Sample.h"
#include "metric/Metric.h"
#include "metric/Term.h"

namespace itk::ocrdir
{
/** The mismatch between a fixed image F and the warped moving image W(x) = M(phi(x)), under a list of metrics c_k:
 *
 *     D = sum_k c_k(F, W),    g = (sum_k dc_k/dW) grad W,    H = (sum_k d2c_k/dW2) grad W grad W^T
 *
 * The metrics share one warp and one pass of the chain rule. g and H are made a row at a time and summed straight
 * onto the map's grid, so they never exist at the image's size. Both images must outlive this. */
class ImageTerm : public Term
{
public:
  ImageTerm(const Picture & fixed, const Picture & moving, const Index3 & mapFactors, bool cubic = false);

  void
  AddMetric(std::unique_ptr<Metric> metric)
  {
    m_Metrics.push_back(std::move(metric));
  }

  double
  Evaluate(const Affine & linear, const Volume * displacement) override;

  double
  Extent() const override
  {
    return m_Overlap / static_cast<double>(Count(m_MapFactors));
  }

  void
  Linearize(double unit, bool add, Volume & linearization) const override;

  /** The part of an evaluation that makes W and finds the overlap. */
  void
  Warp(const Affine & linear, const Volume * displacement);

  /** From now on skip what is blank, far from anything that either image showed in the last evaluation. */
  void
  SkipBackground();

private:
  Geometry m_FixedGrid;
  Geometry m_MapGrid;
  Geometry m_MovingGrid;
  Index3 m_MapFactors;
  Volume m_Spline;
  Sampling m_Sampling;
  ImagePair m_Pair;
  std::vector<std::unique_ptr<Metric>> m_Metrics;
  double m_Overlap = 0; // voxels that counted
};
} // namespace itk::ocrdir
