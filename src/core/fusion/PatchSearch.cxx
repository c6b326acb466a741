#include "fusion/PatchSearch.h"

#include "plan/Constants.h"

#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fusion/PatchSearch.cxx"
#include <hwy/foreach_target.h>

#include "grid/Simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace itk::ocrdir::HWY_NAMESPACE
{
constexpr int Reach = Neighborhood::Reach;
constexpr int Offsets = 2 * Reach + 1;

void
SumPatchRows(const Volume & rows, const Index3 & patch, Volume & sums)
{
  ForEachNode({ {}, { 1, Offsets, sums.Size()[2] } }, [&](const Index3 & at) {
    for (int x = 0; x < rows.Size()[0]; x += Width)
    {
      V sum = Zero();
      V squares = Zero();
      for (int z = 0; z <= 2 * patch[2]; ++z)
      {
        for (int y = 0; y <= 2 * patch[1]; ++y)
        {
          const V value = Get(rows.Row(at[1] + y, at[2] + z) + x);
          sum = sum + value;
          squares = hn::MulAdd(value, value, squares);
        }
      }
      Put(sum, sums.Row(at[1], at[2], 0) + x);
      Put(squares, sums.Row(at[1], at[2], 1) + x);
    }
  });
}

/** The lanes are the offsets along x. Both patches are taken at unit variance, v / (v + floor). */
Index3
SearchPatches(const Volume & rows,
              const Volume & sums,
              const Index3 & patch,
              const Index3 & search,
              int x,
              const float * centred,
              float ownVariance)
{
  const V perVoxel = Splat(1.0 / ((2 * patch[0] + 1) * (2 * patch[1] + 1) * (2 * patch[2] + 1)));
  const V scale = Splat(2 / std::sqrt(ownVariance + tuned::PatchFloor)) * perVoxel;
  const std::ptrdiff_t pitch = rows.Pitch();
  V least = Splat(INFINITY);
  V found = Zero();
  for (int dz = 0; dz <= 2 * search[2]; ++dz)
  {
    for (int dx = 0; dx <= 2 * search[0]; dx += Width)
    {
      V products[Offsets];
      std::fill_n(products, Offsets, Zero());
      const float * value = centred;
      for (int z = 0; z <= 2 * patch[2]; ++z)
      {
        for (int y = 0; y <= 2 * patch[1]; ++y)
        {
          const float * const row = rows.Row(y, z + dz) + x + dx;
          for (int i = 0; i <= 2 * patch[0]; ++i)
          {
            const V own = hn::Set(Floats(), *value++);
            OCRDIR_UNROLL
            for (int dy = 0; dy < Offsets; ++dy)
            {
              products[dy] = hn::MulAdd(own, Get(row + dy * pitch + i), products[dy]);
            }
          }
        }
      }
      const V along = Positions(dx - search[0]);
      OCRDIR_UNROLL
      for (int dy = 0; dy < Offsets; ++dy)
      {
        V mean = Zero();
        V squares = Zero();
        for (int i = 0; i <= 2 * patch[0]; ++i)
        {
          mean = mean + Get(sums.Row(dy, dz, 0) + x + dx + i);
          squares = squares + Get(sums.Row(dy, dz, 1) + x + dx + i);
        }
        mean = mean * perVoxel;
        const V variance = hn::Max(squares * perVoxel - mean * mean, Zero());
        const V inverse = Splat(1) / hn::Sqrt(variance + Splat(tuned::PatchFloor));
        const int across = (dy - Reach) * (dy - Reach) + (dz - search[2]) * (dz - search[2]);
        const V cost = (variance * inverse - scale * products[dy]) * inverse +
                       Splat(1e-5) * (along * along + Splat(across)); // the nearest wins a tie
        const Mask better =
          hn::And(hn::Lt(cost, least), hn::Le(along, Splat(std::abs(dy - Reach) <= search[1] ? search[0] : -Offsets)));
        least = hn::IfThenElse(better, cost, least);
        found = hn::IfThenElse(better, Positions(dx + Offsets * (dy + Offsets * dz)), found);
      }
    }
  }
  const auto code = static_cast<int>(Least(hn::IfThenElse(hn::Eq(least, Splat(Least(least))), found, Splat(1e6))));
  return { code % Offsets - search[0], code / Offsets % Offsets - Reach, code / Offsets / Offsets - search[2] };
}
} // namespace itk::ocrdir::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace itk::ocrdir
{
HWY_EXPORT(SumPatchRows);
HWY_EXPORT(SearchPatches);

Neighborhood::Neighborhood(const Index3 & size, const Index3 & patch, const Index3 & search)
  : m_Size(size)
  , m_Patch(patch)
  , m_Search(search)
  , m_Margin{ patch[0] + search[0], patch[1] + Reach, patch[2] + search[2] }
  , m_Rows({ size[0] + 2 * m_Margin[0] + Volume::Alignment, 2 * m_Margin[1] + 1, 2 * m_Margin[2] + 1 })
  , m_Sums({ m_Rows.Size()[0], 2 * Reach + 1, 2 * search[2] + 1 }, 2)
{}

void
Neighborhood::Load(const Intensities & image, int y, int z)
{
  ForEachNode({ {}, { 1, m_Rows.Size()[1], m_Rows.Size()[2] } }, [&](const Index3 & at) {
    const std::uint8_t * const from =
      &image[NodeNumber(m_Size, { 0, std::clamp(y + at[1] - m_Margin[1], 0, m_Size[1] - 1),
                                  std::clamp(z + at[2] - m_Margin[2], 0, m_Size[2] - 1) })];
    float * const row = m_Rows.Row(at[1], at[2]);
    std::fill_n(std::copy_n(from, m_Size[0], std::fill_n(row, m_Margin[0], from[0])), m_Margin[0], from[m_Size[0] - 1]);
  });
  HWY_DYNAMIC_DISPATCH(SumPatchRows)(m_Rows, m_Patch, m_Sums);
}

float
Neighborhood::Patch(int x, const Index3 & offset, float * values) const
{
  const int length = 2 * m_Patch[0] + 1;
  const Index3 first{ x + offset[0] + m_Search[0], offset[1] + Reach, offset[2] + m_Search[2] };
  const auto count = static_cast<float>(length * (2 * m_Patch[1] + 1) * (2 * m_Patch[2] + 1));
  const auto average = [&](int channel) {
    const float * const sums = m_Sums.Row(first[1], first[2], channel) + first[0];
    return std::accumulate(sums, sums + length, 0.0F) / count;
  };
  const float mean = average(0);
  for (int z = 0; z <= 2 * m_Patch[2]; ++z)
  {
    for (int y = 0; y <= 2 * m_Patch[1]; ++y)
    {
      const float * const row = m_Rows.Row(first[1] + y, first[2] + z) + first[0];
      values = std::transform(row, row + length, values, [mean](float value) { return value - mean; });
    }
  }
  return std::max(average(1) - mean * mean, 0.0F);
}

Index3
Neighborhood::Search(int x, const float * centred, float ownVariance) const
{
  return HWY_DYNAMIC_DISPATCH(SearchPatches)(m_Rows, m_Sums, m_Patch, m_Search, x, centred, ownVariance);
}
} // namespace itk::ocrdir
#endif
