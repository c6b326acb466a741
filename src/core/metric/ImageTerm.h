#pragma once

#include "metric/BiasEstimate.h"

namespace itk::ocrdir
{
/** The mismatch between a fixed image F and the warped moving image W(x) = M(phi(x)), under a list of metrics c_k:
 *
 *     D = sum_k c_k(F, W),    g = (sum_k dc_k/dW) grad W,    H = (sum_k d2c_k/dW2) grad W grad W^T
 *
 * The metrics share one warp and one pass of the chain rule. g and H are made a row at a time and summed straight
 * onto the map's grid, so they never exist at the image's size. From half way, each image is W in turn, for half of g
 * and H: every cost is the same with the two swapped. Both images must outlive this. */
class ImageTerm : public Term
{
public:
  ImageTerm(const ScalarImage & fixed, const ScalarImage & moving, const Domain & domain, bool cubic = false)
    : m_Warping(fixed, moving, domain, cubic)
  {}

  void
  AddMetric(std::unique_ptr<Metric> metric)
  {
    m_Metrics.push_back(std::move(metric));
  }

  double
  Evaluate(const Leg & toMoving, const Leg & toFixed) override;

  double
  Extent() const override
  {
    return m_Warping.Extent();
  }

  void
  Linearize(double unit, bool add, Volume & linearization) override;

  void
  AddBulkModulus(Volume & modulus) const override;

  void
  Release() override;

  /** From now on skip the background that is far from anything that either image shows under this map. */
  void
  SkipBackground(const Leg & toMoving, const Leg & toFixed);

  /** From now on W is M(phi) det grad phi. A move then changes it by div(W m), which adds -grad(W dc/dW) to g, and
   * brings the bulk modulus W^2 d2c/dW2. */
  void
  ConserveMass()
  {
    m_ConservesMass = true;
  }

  /** From now on take out a bias, which each linearisation brings up to date. */
  void
  EstimateBias()
  {
    m_Bias.emplace(m_Warping.Grid());
  }

  /** The part of each row that is visited. */
  const std::vector<Range> &
  Rows() const
  {
    return m_Warping.Pair().rows;
  }

private:
  void
  Warp(const Leg & toMoving, const Leg & toFixed);
  double
  Cost(std::size_t leg);
  void
  LinearizeLeg(std::size_t leg, double unit, bool add, Volume & out) const;

  Warping m_Warping;
  std::vector<std::unique_ptr<Metric>> m_Metrics;
  std::size_t m_Costed = 0; // the leg whose derivatives the metrics hold
  std::optional<BiasEstimate> m_Bias;
  bool m_BiasIsFitted = false;
  bool m_ConservesMass = false;
  Volume m_WithMass; // H and g, then W dc/dW and the bulk modulus
};
} // namespace itk::ocrdir
