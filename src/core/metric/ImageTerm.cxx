#include "metric/ImageTerm.h"

#include "grid/Transfer.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "metric/ImageTerm.cxx"
#include <hwy/foreach_target.h>

#include "grid/Simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace itk::ocrdir::HWY_NAMESPACE
{
int
CountOverlap(const float * fixed, const float * warped, Range range)
{
  std::size_t count = 0;
  for (int x = range.begin; x < range.end; x += Width)
  {
    count += hn::CountTrue(Floats(),
                           hn::And(IsNumber(Get(fixed + x) + Get(warped + x)), hn::Lt(Positions(x), Splat(range.end))));
  }
  return static_cast<int>(count);
}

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
      const V ahead = warped.Beside(span, 0, a, 1) - here;
      const V behind = here - warped.Beside(span, 0, a, -1);
      slope[a] = half[a] * (hn::IfThenElseZero(IsNumber(ahead), ahead) + hn::IfThenElseZero(IsNumber(behind), behind));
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
HWY_EXPORT(CountOverlap);
HWY_EXPORT(ChainRule);

ImageTerm::ImageTerm(const Picture & fixed, const Picture & moving, const Index3 & mapFactors, bool cubic)
  : m_FixedGrid(fixed.grid)
  , m_MapGrid(Coarsen(fixed.grid, mapFactors))
  , m_MovingGrid(moving.grid)
  , m_MapFactors(mapFactors)
  , m_Spline(cubic ? SplineCoefficients(moving.values) : Volume())
  , m_Sampling{ &moving.values,
                fixed.grid.dimension,
                {},
                {},
                cubic ? &m_Spline : nullptr,
                std::numeric_limits<float>::quiet_NaN() }
  , m_Pair{ &fixed.values, Volume(fixed.grid.size),
            std::vector<Range>(RowNumber(fixed.grid.size, 0, fixed.grid.size[2]), { 0, fixed.grid.size[0] }) }
{}

void
ImageTerm::Warp(const Affine & linear, const Volume * displacement)
{
  const Affine toMoving = Inverse(m_MovingGrid.indexToPoint) * linear;
  m_Sampling.toIndex = toMoving * m_FixedGrid.indexToPoint;
  m_Sampling.shiftToIndex = toMoving * m_MapGrid.indexToPoint;
  const int dimension = m_FixedGrid.dimension;
  m_Overlap = SumBlocks(m_Pair.Size(), [&](const RowBlock & block) {
    Volume shift = Volume::Rows(m_Pair.Size()[0], dimension + 1);
    std::array<double, 1> count{};
    for (const auto [y, z] : block)
    {
      const Range range = m_Pair.RowRange(y, z);
      if (range.Empty())
      {
        continue;
      }
      if (displacement != nullptr)
      {
        ProlongRow(*displacement, m_MapFactors, y, z, range, shift.Row(0, 0), shift.Pitch(),
                   shift.Row(0, 0, dimension));
      }
      float * warped = m_Pair.warped.Row(y, z);
      SampleRow(m_Sampling, y, z, range, displacement != nullptr ? shift.Row(0, 0) : nullptr, warped, shift.Pitch());
      count[0] += HWY_DYNAMIC_DISPATCH(CountOverlap)(m_Pair.fixed->Row(y, z), warped, range);
    }
    return count;
  })[0];
}

double
ImageTerm::Evaluate(const Affine & linear, const Volume * displacement)
{
  Warp(linear, displacement);
  double cost = 0;
  for (const auto & metric : m_Metrics)
  {
    cost += metric->Evaluate(m_Pair, std::max(m_Overlap, 1.0));
  }
  return cost;
}

void
ImageTerm::SkipBackground()
{
  m_Pair.rows = ForegroundRows(m_Pair);
  ForEachRow(m_Pair.Size(), [&](int y, int z) {
    const Range range = m_Pair.RowRange(y, z);
    float * warped = m_Pair.warped.Row(y, z);
    std::fill(warped, warped + range.begin, *m_Sampling.outside);
    std::fill(warped + range.end, warped + m_Pair.Size()[0], *m_Sampling.outside);
  });
}

void
ImageTerm::Linearize(double unit, bool add, Volume & linearization) const
{
  const int dimension = m_FixedGrid.dimension;
  const Vector3 spacing = Spacing(m_FixedGrid);
  const Vector3 perVoxel{ unit / spacing[0], unit / spacing[1], unit / spacing[2] };
  const auto produce = [&](int y, int z, Volume & rows) {
    const Range range = m_Pair.RowRange(y, z);
    if (!range.Empty())
    {
      float * derivatives = rows.Row(0, 0, TermChannels(dimension));
      std::fill_n(derivatives, 2 * rows.Pitch(), 0.0F);
      for (const auto & metric : m_Metrics)
      {
        metric->AddDerivatives(m_Pair, y, z, derivatives, rows.Pitch());
      }
      HWY_DYNAMIC_DISPATCH(ChainRule)(dimension, m_Pair, y, z, perVoxel, rows);
    }
    return range;
  };
  Restrict(m_Pair.Size(), m_MapFactors, 2 + Metric::SpareRows, produce, linearization, add);
}
} // namespace itk::ocrdir
#endif
