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
CountOverlap(const ImagePair & pair, int y, int z)
{
  const Range range = pair.RowRange(y, z);
  const float * fixed = pair.fixed->Row(y, z);
  const float * warped = pair.warped.Row(y, z);
  const std::array ahead{ Lookahead(pair.fixed, y, z), Lookahead(&pair.warped, y, z) };
  std::size_t count = 0;
  for (int x = range.begin; x < range.end; x += Width)
  {
    Fetch(ahead, x);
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

namespace
{
void
ExcludeBeyond(Range range, int y, int z, Volume & image)
{
  for (int c = 0; c < image.Channels(); ++c)
  {
    float * const row = image.Row(y, z, c);
    std::fill(row, row + range.begin, Excluded);
    std::fill(row + range.end, row + image.Size()[0], Excluded);
  }
}
} // namespace

Warping::Warping(const ScalarImage & fixed, const ScalarImage & moving, const Domain & domain, bool cubic)
  : m_Grid(domain.halfway.value_or(fixed.grid))
  , m_MapFactors(domain.mapFactors)
  , m_Legs(domain.halfway ? 2 : 1)
{
  const Index3 & size = m_Grid.size;
  for (std::size_t leg = 0; leg < m_Legs.size(); ++leg)
  {
    const ScalarImage & image = leg == 0 ? moving : fixed;
    m_Legs[leg] = { &image,
                    cubic ? SplineCoefficients(image.values) : Volume(),
                    { domain.halfway ? &m_Legs[1 - leg].pair.warped : &fixed.values, Volume(),
                      std::vector<Range>(RowNumber(size, 0, size[2]), { 0, size[0] }), domain.workspace } };
  }
}

void
Warping::Warp(const Leg & toMoving, const Leg & toFixed)
{
  const int dimension = m_Grid.dimension;
  const std::array legs{ &toMoving, &toFixed };
  std::array<Sampling, 2> samplings;
  const bool isNew = Pair().warped.Empty();
  for (std::size_t leg = 0; leg < m_Legs.size(); ++leg)
  {
    Warped & of = m_Legs[leg];
    if (isNew)
    {
      of.pair.warped = of.pair.workspace->Take(m_Grid.size, of.image->values.Channels());
    }
    const Affine toImage = Inverse(of.image->grid.indexToPoint) * legs[leg]->linear;
    samplings[leg] = { &of.image->values,
                       dimension,
                       toImage * m_Grid.indexToPoint,
                       toImage * Coarsen(m_Grid, m_MapFactors).indexToPoint,
                       of.spline.Empty() ? nullptr : &of.spline,
                       Excluded };
  }
  m_Overlap = SumBlocks(m_Grid.size, [&](const RowBlock & block) {
    Volume shift = Volume::Rows(m_Grid.size[0], dimension);
    std::array<double, 1> count{};
    for (const auto [y, z] : block)
    {
      const Range range = Pair().RowRange(y, z);
      for (std::size_t leg = 0; isNew && leg < m_Legs.size(); ++leg)
      {
        ExcludeBeyond(range, y, z, m_Legs[leg].pair.warped);
      }
      if (range.Empty())
      {
        continue;
      }
      for (std::size_t leg = 0; leg < m_Legs.size(); ++leg)
      {
        const Volume * displacement = legs[leg]->displacement;
        if (displacement != nullptr)
        {
          ProlongRow(*displacement, dimension, m_MapFactors, y, z, range, shift.Row(0, 0), shift.Pitch());
        }
        SampleRow(samplings[leg], y, z, range, displacement != nullptr ? shift.Row(0, 0) : nullptr,
                  m_Legs[leg].pair.warped.Row(y, z), shift.Pitch());
      }
      count[0] += HWY_DYNAMIC_DISPATCH(CountOverlap)(Pair(), y, z);
    }
    return count;
  })[0];
}

void
Warping::Scale(std::size_t leg, const Volume & gain, const Index3 & factors)
{
  ForEachBlock(m_Grid.size, [&](const RowBlock & block) {
    Volume rows = Volume::Rows(m_Grid.size[0], 1);
    for (const auto [y, z] : block)
    {
      if (const Range range = Pair().RowRange(y, z); !range.Empty())
      {
        ProlongRow(gain, 1, factors, y, z, range, rows.Row(0, 0), rows.Pitch());
        float * const warped = m_Legs[leg].pair.warped.Row(y, z) + range.begin;
        std::transform(warped, warped + (range.end - range.begin), rows.Row(0, 0) + range.begin, warped,
                       std::multiplies<>());
      }
    }
  });
}

void
Warping::Limit(const std::vector<Range> & rows)
{
  for (Warped & leg : m_Legs)
  {
    leg.pair.rows = rows;
  }
  Release();
}

void
Warping::Release()
{
  for (Warped & leg : m_Legs)
  {
    leg.pair.warped = {};
  }
}

Vector3
Warping::VoxelsIn(double length) const
{
  const Vector3 spacing = Spacing(m_Grid);
  return { length / spacing[0], length / spacing[1], length / spacing[2] };
}
} // namespace itk::ocrdir
#endif
