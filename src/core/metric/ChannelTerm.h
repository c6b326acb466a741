#pragma once

#include "metric/Term.h"
#include "metric/Warping.h"

namespace itk::ocrdir
{
/** Squared differences between two pictures of several channels, F_c and W_c(x) = M_c(phi(x)):
 *
 *     D = weight / 2 sum_c (W_c - F_c)^2,    g = weight sum_c (W_c - F_c) grad W_c,    H = weight sum_c grad W_c grad
 * W_c^T
 *
 * A voxel counts where the first channel of both is a number. */
class ChannelTerm : public Term
{
public:
  /** `rows`, if given, limits the voxels that count, and must outlive this. */
  ChannelTerm(ScalarImage fixed,
              ScalarImage moving,
              const Domain & domain,
              double weight,
              const std::vector<Range> * rows = nullptr);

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
  Release() override
  {
    m_Warping.Release();
  }

private:
  ScalarImage m_Fixed;
  ScalarImage m_Moving;
  Warping m_Warping;
  double m_Weight;
  const std::vector<Range> * m_Rows;
};
} // namespace itk::ocrdir
