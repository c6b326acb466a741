#include "metric/ImageTerm.h"

#include "grid/Transfer.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "metric/ImageTerm.cxx"
#include <hwy/foreach_target.h>

#include "grid/Simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace itk::ocrdir::HWY_NAMESPACE
{
/** The chain rule: from the two rows of derivatives by W that follow the terms, to the terms. */
template <int D>
void
ChainRuleIn(const ImagePair & pair, int y, int z, const Vector3 & perVoxel, Volume & rows)
{
  const Range range = pair.RowRange(y, z);
  const Stencil warped(pair.warped, y, z);
  const float * fixed = pair.fixed->Row(y, z);
  const std::ptrdiff_t pitch = rows.Pitch();
  const int length = pair.Size()[0];
  const V half[3] = { Splat(perVoxel[0] / 2), Splat(perVoxel[1] / 2), Splat(perVoxel[2] / 2) };
  for (int x = range.begin; x < range.end; x += Width)
  {
    const Span span(x, length);
    float * out = rows.Row(0, 0) + x;
    const V here = warped.At(span, 0);
    const Mask counts = IsNumber(here + span.Here(fixed));
    const V first = hn::IfThenElseZero(counts, Get(out + TermChannels(D) * pitch));
    const V second = hn::IfThenElseZero(counts, Get(out + (TermChannels(D) + 1) * pitch));
    V slope[D];
    OCRDIR_UNROLL
    for (int a = 0; a < D; ++a)
    {
      slope[a] = half[a] * warped.Across(span, 0, a);
    }
    OCRDIR_UNROLL
    for (int r = 0; r < D; ++r)
    {
      Put(first * slope[r], out + (CurvatureChannels(D) + r) * pitch);
      OCRDIR_UNROLL
      for (int c = r; c < D; ++c)
      {
        Put(second * slope[r] * slope[c], out + CurvatureChannel(D, r, c) * pitch);
      }
    }
  }
}

void
ChainRule(int dimension, const ImagePair & pair, int y, int z, const Vector3 & perVoxel, Volume & rows)
{
  OCRDIR_BY_DIMENSION(dimension, ChainRuleIn, pair, y, z, perVoxel, rows);
}
} // namespace itk::ocrdir::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
#include "metric/Foreground.h"

namespace itk::ocrdir
{
HWY_EXPORT(ChainRule);

double
ImageTerm::Evaluate(const Affine & linear, const Volume * displacement)
{
  m_Warping.Warp(linear, displacement);
  double cost = 0;
  for (const auto & metric : m_Metrics)
  {
    cost += metric->Evaluate(m_Warping.Pair(), std::max(m_Warping.Overlap(), 1.0));
  }
  return cost;
}

void
ImageTerm::SkipBackground(const Affine & linear, const Volume * displacement)
{
  m_Warping.Warp(linear, displacement);
  m_Warping.Limit(ForegroundRows(m_Warping.Pair()));
}

void
ImageTerm::Linearize(double unit, bool add, Volume & linearization) const
{
  const int dimension = m_Warping.Dimension();
  const ImagePair & pair = m_Warping.Pair();
  const Vector3 perVoxel = m_Warping.VoxelsIn(unit);
  const auto produce = [&](int y, int z, Volume & rows) {
    const Range range = pair.RowRange(y, z);
    if (!range.Empty())
    {
      float * derivatives = rows.Row(0, 0, TermChannels(dimension));
      std::fill_n(derivatives, 2 * rows.Pitch(), 0.0F);
      for (const auto & metric : m_Metrics)
      {
        metric->AddDerivatives(pair, y, z, derivatives, rows.Pitch());
      }
      HWY_DYNAMIC_DISPATCH(ChainRule)(dimension, pair, y, z, perVoxel, rows);
    }
    return range;
  };
  Restrict(pair.Size(), m_Warping.MapFactors(), 2 + Metric::SpareRows, produce, linearization, add);
}
} // namespace itk::ocrdir
#endif
