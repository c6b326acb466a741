#include "metric/ChannelTerm.h"

#include "flow/Deformation.h"
#include "grid/Transfer.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "metric/ChannelTerm.cxx"
#include <hwy/foreach_target.h>

#include "grid/Simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace itk::ocrdir::HWY_NAMESPACE
{
double
ChannelSquares(const ImagePair & pair, const RowBlock & block)
{
  double total = 0;
  for (const auto [y, z] : block)
  {
    const Range range = pair.RowRange(y, z);
    V sum = Zero();
    for (int c = 0; c < pair.warped.Channels(); ++c)
    {
      for (int x = range.begin; x < range.end; x += Width)
      {
        const V difference = Get(pair.warped.Row(y, z, c) + x) - Get(pair.fixed->Row(y, z, c) + x);
        sum = sum + hn::IfThenElseZero(hn::And(IsNumber(difference), hn::Lt(Positions(x), Splat(range.end))),
                                       difference * difference);
      }
    }
    total += Sum(sum);
  }
  return total;
}

/** H and g of one row. `half` is half the voxels in a unit move, times the root of the weight. */
template <int D>
void
ChannelRuleIn(const ImagePair & pair, int y, int z, const Vector3 & half, double root, Volume & rows)
{
  const Range range = pair.RowRange(y, z);
  const Stencil warped(pair.warped, y, z);
  const float * fixed = pair.fixed->Row(y, z);
  const std::ptrdiff_t pitch = rows.Pitch();
  for (int x = range.begin; x < range.end; x += Width)
  {
    const Span span(x, pair.Size()[0]);
    V sums[TermChannels(D)];
    std::fill_n(sums, TermChannels(D), Zero());
    for (int c = 0; c < pair.warped.Channels(); ++c)
    {
      const V residual = Splat(root) * (warped.At(span, c) - span.Here(fixed + c * pitch));
      V slope[D];
      OCRDIR_UNROLL
      for (int a = 0; a < D; ++a)
      {
        slope[a] = Splat(half[a]) * warped.Across(span, c, a);
      }
      OCRDIR_UNROLL
      for (int r = 0; r < D; ++r)
      {
        sums[CurvatureChannels(D) + r] = hn::MulAdd(residual, slope[r], sums[CurvatureChannels(D) + r]);
        OCRDIR_UNROLL
        for (int k = r; k < D; ++k)
        {
          sums[CurvatureChannel(D, r, k)] = hn::MulAdd(slope[r], slope[k], sums[CurvatureChannel(D, r, k)]);
        }
      }
    }
    const Mask counts = IsNumber(sums[CurvatureChannels(D)]);
    for (int i = 0; i < TermChannels(D); ++i)
    {
      Put(hn::IfThenElseZero(counts, sums[i]), rows.Row(0, 0, i) + x);
    }
  }
}

void
ChannelRule(int dimension, const ImagePair & pair, int y, int z, const Vector3 & half, double root, Volume & rows)
{
  OCRDIR_BY_DIMENSION(dimension, ChannelRuleIn, pair, y, z, half, root, rows);
}
} // namespace itk::ocrdir::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace itk::ocrdir
{
HWY_EXPORT(ChannelSquares);
HWY_EXPORT(ChannelRule);

ChannelTerm::ChannelTerm(ScalarImage fixed,
                         ScalarImage moving,
                         const Domain & domain,
                         double weight,
                         const std::vector<Range> * rows)
  : m_Fixed(std::move(fixed))
  , m_Moving(std::move(moving))
  , m_Warping(m_Fixed, m_Moving, domain)
  , m_Weight(weight)
  , m_Rows(rows)
{}

double
ChannelTerm::Evaluate(const Leg & toMoving, const Leg & toFixed)
{
  if (m_Rows != nullptr)
  {
    m_Warping.Limit(*std::exchange(m_Rows, nullptr));
  }
  m_Warping.Warp(toMoving, toFixed);
  const auto squares = SumBlocks(m_Warping.Grid().size, [&](const RowBlock & block) {
    return std::array{ HWY_DYNAMIC_DISPATCH(ChannelSquares)(m_Warping.Pair(), block) };
  });
  return m_Weight / 2 * squares[0] / std::max(m_Warping.Overlap(), 1.0);
}

void
ChannelTerm::Linearize(double unit, bool add, Volume & linearization)
{
  for (std::size_t leg = 0; leg < m_Warping.LegCount(); ++leg)
  {
    const double share = ShareOfStep(leg, m_Warping.LegCount());
    const double root = std::sqrt(std::abs(share) * m_Weight);
    const Vector3 half = m_Warping.VoxelsIn(root * unit / 2);
    const ImagePair & pair = m_Warping.Pair(leg);
    const auto produce = [&](int y, int z, Volume & rows) {
      HWY_DYNAMIC_DISPATCH(ChannelRule)(m_Warping.Grid().dimension, pair, y, z, half, std::copysign(root, share), rows);
      return pair.RowRange(y, z);
    };
    Restrict(pair.Size(), m_Warping.MapFactors(), 0, produce, linearization, add || leg > 0);
  }
}
} // namespace itk::ocrdir
#endif
