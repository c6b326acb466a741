#pragma once

#include "metric/Warping.h"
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
  ImageTerm(const ScalarImage & fixed, const ScalarImage & moving, const Index3 & mapFactors, bool cubic = false)
    : m_Warping(fixed, moving, mapFactors, cubic)
  {}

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
    return m_Warping.Extent();
  }

  void
  Linearize(double unit, bool add, Volume & linearization) const override;

  /** From now on skip the background that is far from anything that either image shows under this map. */
  void
  SkipBackground(const Affine & linear, const Volume * displacement);

  /** The part of each row that is visited. */
  const std::vector<Range> &
  Rows() const
  {
    return m_Warping.Pair().rows;
  }

private:
  Warping m_Warping;
  std::vector<std::unique_ptr<Metric>> m_Metrics;
};
} // namespace itk::ocrdir
