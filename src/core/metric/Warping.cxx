#include "metric/Warping.h"

#include "grid/Transfer.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "metric/Warping.cxx"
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
} // namespace itk::ocrdir::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace itk::ocrdir
{
HWY_EXPORT(CountOverlap);

Warping::Warping(const ScalarImage & fixed, const ScalarImage & moving, const Index3 & mapFactors, bool cubic)
  : m_FixedGrid(fixed.grid)
  , m_MapGrid(Coarsen(fixed.grid, mapFactors))
  , m_MovingGrid(moving.grid)
  , m_MapFactors(mapFactors)
  , m_Spline(cubic ? SplineCoefficients(moving.values) : Volume())
  , m_Sampling{ &moving.values, fixed.grid.dimension, {}, {}, cubic ? &m_Spline : nullptr, Excluded }
  , m_Pair{ &fixed.values, Volume(fixed.grid.size, moving.values.Channels()),
            std::vector<Range>(RowNumber(fixed.grid.size, 0, fixed.grid.size[2]), { 0, fixed.grid.size[0] }) }
{}

void
Warping::Warp(const Affine & linear, const Volume * displacement)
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

void
Warping::Limit(const std::vector<Range> & rows)
{
  m_Pair.rows = rows;
  ForEachRow(m_Pair.Size(), [&](int y, int z) {
    const Range range = m_Pair.RowRange(y, z);
    for (int c = 0; c < m_Pair.warped.Channels(); ++c)
    {
      float * warped = m_Pair.warped.Row(y, z, c);
      std::fill(warped, warped + range.begin, Excluded);
      std::fill(warped + range.end, warped + m_Pair.Size()[0], Excluded);
    }
  });
}

Vector3
Warping::VoxelsIn(double length) const
{
  const Vector3 spacing = Spacing(m_FixedGrid);
  return { length / spacing[0], length / spacing[1], length / spacing[2] };
}
} // namespace itk::ocrdir
#endif
