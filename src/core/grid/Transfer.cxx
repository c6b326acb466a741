#include "grid/Transfer.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "grid/Transfer.cxx"
#include <hwy/foreach_target.h>

#include "grid/Simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace itk::ocrdir::HWY_NAMESPACE
{
/** The one or two coarse nodes that a fine node lies between, and their weights. */
struct Parents
{
  Parents(int index, int factor)
    : node{ index / factor, (index + factor - 1) / factor }
    , weight{ 1 - Share(index, factor), Share(index, factor) }
    , count(node[1] - node[0] + 1)
  {}

  static float
  Share(int index, int factor)
  {
    return static_cast<float>(index % factor) / static_cast<float>(factor);
  }

  std::array<int, 2> node;
  std::array<float, 2> weight;
  int count;
};

/** Tent sums along x of `fine`, which counts as zero outside `range`. Only padding of `fine` is changed. */
HWY_INLINE const float *
SumAlongRow(float * fine, Range range, int factor, Range coarse, float * out)
{
  if (factor == 1)
  {
    Put(hn::IfThenZeroElse(hn::Ge(Positions(coarse.end - Width), Splat(range.end)), Get(fine + coarse.end - Width)),
        fine + coarse.end - Width);
    return fine;
  }
  if (factor > 2)
  {
    std::fill(out + coarse.begin, out + coarse.end, 0.0F);
    for (int x = range.begin; x < range.end; ++x)
    {
      const Parents parents(x, factor);
      for (int i = 0; i < parents.count; ++i)
      {
        out[parents.node[i]] += parents.weight[i] * fine[x];
      }
    }
    return out;
  }
  const V begin = Splat(range.begin);
  const V end = Splat(range.end);
  for (int x = coarse.begin; x < coarse.end; x += Width)
  {
    V before, center, after, unused; // NOLINT(readability-isolate-declaration)
    const float * pairs = fine + std::ptrdiff_t{ 2 } * x;
    hn::LoadInterleaved2(Floats(), pairs - 1, before, unused);
    hn::LoadInterleaved2(Floats(), pairs, center, after);
    if (2 * x <= range.begin || 2 * (x + Width) > range.end)
    {
      const auto keep = [&](V value, int offset) HWY_ATTR {
        const V at = hn::MulAdd(Positions(x), Splat(2), Splat(offset));
        return hn::IfThenElseZero(hn::And(hn::Ge(at, begin), hn::Lt(at, end)), value);
      };
      before = keep(before, -1);
      center = keep(center, 0);
      after = keep(after, 1);
    }
    Put(hn::MulAdd(Splat(0.5), before + after, center), out + x);
  }
  return out;
}

/** A weighted sum of rows, each of which counts as zero outside its range. */
struct RowSum
{
  RowSum(int length, int channels)
    : rows(Volume::Rows(length, channels))
  {}

  HWY_INLINE void
  Add(float weight, const Volume & from, Range given)
  {
    if (given.Empty())
    {
      return;
    }
    const Range old = range.Empty() ? Range{ given.begin, given.begin } : range;
    range = { std::min(old.begin, given.begin), std::max(old.end, given.end) };
    const std::ptrdiff_t pitch = rows.Pitch();
    const int channels = rows.Channels();
    for (int x = range.begin / Width * Width; x < range.end; x += Width)
    {
      const auto within = [at = Positions(x)](Range part)
                            HWY_ATTR { return hn::And(hn::Ge(at, Splat(part.begin)), hn::Lt(at, Splat(part.end))); };
      const Mask held = within(old);
      const Mask added = within(given);
      const float * in = from.Row(0, 0) + x;
      float * out = rows.Row(0, 0) + x;
      for (int c = 0; c < channels; ++c, in += pitch, out += pitch)
      {
        Put(hn::MulAdd(Splat(weight), hn::IfThenElseZero(added, Get(in)), hn::IfThenElseZero(held, Get(out))), out);
      }
    }
  }

  Volume rows;
  Range range;
};

/** Compute the coarse rows of `tile` from all the fine rows that touch them. */
void
RestrictTile(const Index3 & fineSize,
             const Index3 & factors,
             int spareRows,
             const RowProducer & produce,
             const Box & tile,
             Volume & coarse,
             bool add)
{
  const int channels = coarse.Channels();
  Volume rows = Volume::Rows(fineSize[0], channels + spareRows);
  Volume sums = Volume::Rows(coarse.Size()[0], 1);
  Box fine{ {}, { 1, 0, 0 } };
  for (const int a : { 1, 2 })
  {
    fine.begin[a] = std::max(0, (tile.begin[a] - 1) * factors[a] + 1);
    fine.end[a] = std::min(fineSize[a], tile.end[a] * factors[a]);
  }
  // Rows are summed along y first, which halves the costlier work along x and z.
  const float scale = 1 / static_cast<float>(Count(factors));
  for (int z = tile.begin[2]; z < tile.end[2] && !add; ++z)
  {
    std::fill(coarse.Row(tile.begin[1], z), coarse.Row(tile.end[1], z), 0.0F);
  }
  std::array<RowSum, 2> pending{ RowSum(fineSize[0], channels), RowSum(fineSize[0], channels) };
  for (int z = fine.begin[2]; z < fine.end[2]; ++z)
  {
    const Parents inZ(z, factors[2]);
    const auto finish = [&](int node) HWY_ATTR {
      RowSum & sum = pending[node & 1];
      const Range range = std::exchange(sum.range, {});
      if (range.Empty())
      {
        return;
      }
      const Range part{ range.begin / factors[0] / Width * Width,
                        (Parents(range.end - 1, factors[0]).node[1] / Width + 1) * Width };
      for (int c = 0; c < channels; ++c)
      {
        const float * line = SumAlongRow(sum.rows.Row(0, 0, c), range, factors[0], part, sums.Row(0, 0));
        for (int k = 0; k < inZ.count; ++k)
        {
          float * target = coarse.Row(node, inZ.node[k], c);
          const V weight = Splat(scale * inZ.weight[k]);
          for (int x = part.begin; x < part.end && inZ.node[k] >= tile.begin[2] && inZ.node[k] < tile.end[2];
               x += Width)
          {
            AddTo(weight * Get(line + x), target + x);
          }
        }
      }
    };
    for (int y = fine.begin[1]; y < fine.end[1]; ++y)
    {
      const Range range = produce(y, z, rows);
      const Parents inY(y, factors[1]);
      for (int j = 0; j < inY.count; ++j)
      {
        if (const int node = inY.node[j]; node >= tile.begin[1] && node < tile.end[1])
        {
          pending[node & 1].Add(inY.weight[j], rows, range);
          if (y + 1 == std::min(fine.end[1], (node + 1) * factors[1]))
          {
            finish(node);
          }
        }
      }
    }
  }
}

void
ProlongRow(const Volume & coarse,
           const Index3 & factors,
           int y,
           int z,
           Range range,
           float * out,
           std::ptrdiff_t pitch,
           float * spare)
{
  const Parents inY(y, factors[1]);
  const Parents inZ(z, factors[2]);
  const int factor = factors[0];
  const int length = coarse.Size()[0];
  const Range part{ range.begin / factor, std::min(length, range.end / factor + 2) };
  const V alongY = Splat(inY.weight[1]);
  const V alongZ = Splat(inZ.weight[1]);
  for (int c = 0; c < coarse.Channels(); ++c, out += pitch)
  {
    float * line = factor == 1 ? out : spare;
    const float * r00 = coarse.Row(inY.node[0], inZ.node[0], c);
    const float * r10 = coarse.Row(inY.node[1], inZ.node[0], c);
    const float * r01 = coarse.Row(inY.node[0], inZ.node[1], c);
    const float * r11 = coarse.Row(inY.node[1], inZ.node[1], c);
    for (int x = part.begin / Width * Width; x < part.end; x += Width)
    {
      Put(Lerp(Lerp(Get(r00 + x), Get(r10 + x), alongY), Lerp(Get(r01 + x), Get(r11 + x), alongY), alongZ), line + x);
    }

    if (factor == 2)
    {
      // Half vectors keep the interleaved store within the padded row.
      using Half = hn::CappedTag<float, std::min(Width, Volume::Alignment / 2)>;
      for (std::ptrdiff_t x = part.begin; 2 * x < range.end; x += hn::MaxLanes(Half()))
      {
        const auto here = hn::LoadU(Half(), line + x);
        const auto between = hn::Set(Half(), 0.5F) * (here + hn::LoadU(Half(), line + x + 1));
        hn::StoreInterleaved2(here, between, Half(), out + 2 * x);
      }
    }
    else if (factor == 4)
    {
      using Quarter = hn::CappedTag<float, std::min(Width, Volume::Alignment / 4)>;
      for (std::ptrdiff_t x = part.begin; 4 * x < range.end; x += hn::MaxLanes(Quarter()))
      {
        const auto here = hn::LoadU(Quarter(), line + x);
        const auto next = hn::LoadU(Quarter(), line + x + 1);
        const auto step = hn::Set(Quarter(), 0.25F) * (next - here);
        hn::StoreInterleaved4(here, here + step, here + step + step, next - step, Quarter(), out + 4 * x);
      }
    }
    else if (factor > 2)
    {
      const float step = 1 / static_cast<float>(factor);
      for (int node = part.begin, x = node * factor; x < range.end; ++node)
      {
        const float slope = step * (line[std::min(node + 1, length - 1)] - line[node]);
        for (int i = 0; i < factor && x < range.end; ++i, ++x)
        {
          out[x] = line[node] + static_cast<float>(i) * slope;
        }
      }
    }
  }
}

/** Weigh numbers with 1, and turn each NaN into a zero of weight 0. */
void
SplitNumbers(int length, float * values, float * weights)
{
  for (int x = 0; x < length; x += Width)
  {
    const V value = Get(values + x);
    Put(hn::IfThenElseZero(IsNumber(value), value), values + x);
    Put(hn::IfThenElseZero(IsNumber(value), Splat(1)), weights + x);
  }
}
} // namespace itk::ocrdir::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace itk::ocrdir
{
HWY_EXPORT(RestrictTile);
HWY_EXPORT(ProlongRow);
HWY_EXPORT(SplitNumbers);

void
Restrict(const Index3 & fineSize,
         const Index3 & factors,
         int spareRows,
         const RowProducer & produce,
         Volume & coarse,
         bool add)
{
  // Fine rows on the edge of a tile are made twice, so tiles are as large as the cache and the balance allow.
  const Index3 & size = coarse.Size();
  const int edge = size[1] * size[2] >= 4096 ? 12 : 8;
  const int across = (size[1] + edge - 1) / edge;
  const int deep = (size[2] + edge - 1) / edge;
  ParallelFor(across * deep, [&](int number) {
    const int j = number % across;
    const int k = number / across;
    const Box tile{ { 0, j * size[1] / across, k * size[2] / deep },
                    { size[0], (j + 1) * size[1] / across, (k + 1) * size[2] / deep } };
    HWY_DYNAMIC_DISPATCH(RestrictTile)(fineSize, factors, spareRows, produce, tile, coarse, add);
  });
}

void
Restrict(const Volume & fine, const Index3 & factors, Volume & coarse)
{
  const auto copy = [&](int y, int z, Volume & rows) {
    std::copy_n(fine.Row(y, z), coarse.Channels() * fine.Pitch(), rows.Row(0, 0));
    return Range{ 0, fine.Size()[0] };
  };
  Restrict(fine.Size(), factors, 0, copy, coarse);
}

void
ProlongRow(const Volume & coarse,
           const Index3 & factors,
           int y,
           int z,
           Range range,
           float * out,
           std::ptrdiff_t pitch,
           float * spare)
{
  HWY_DYNAMIC_DISPATCH(ProlongRow)(coarse, factors, y, z, range, out, pitch, spare);
}

ScalarImage
Reduce(const Geometry & grid, const std::function<void(int y, int z, float * row)> & read, const Index3 & factors)
{
  const Index3 & size = grid.size;
  ScalarImage reduced{ Coarsen(grid, factors), Volume(Coarsen(size, factors)) };
  Volume sums(reduced.grid.size, 2);
  const auto split = [&](int y, int z, Volume & rows) {
    read(y, z, rows.Row(0, 0));
    HWY_DYNAMIC_DISPATCH(SplitNumbers)(size[0], rows.Row(0, 0, 0), rows.Row(0, 0, 1));
    return Range{ 0, size[0] };
  };
  Restrict(size, factors, 0, split, sums);

  // What each coarse node's weights would add up to if every voxel of the image were a number.
  std::array<std::vector<float>, 3> full;
  for (int a = 0; a < 3; ++a)
  {
    full[a].resize(reduced.grid.size[a]);
    for (int i = 0; i < size[a]; ++i)
    {
      const HWY_NAMESPACE::Parents parents(i, factors[a]);
      for (int p = 0; p < parents.count; ++p)
      {
        full[a][parents.node[p]] += parents.weight[p] / static_cast<float>(factors[a]);
      }
    }
  }
  ForEachRow(reduced.grid.size, [&](int y, int z) {
    const float * values = sums.Row(y, z, 0);
    const float * weights = sums.Row(y, z, 1);
    float * out = reduced.values.Row(y, z);
    const float enough = 0.3F * full[1][y] * full[2][z];
    for (int x = 0; x < reduced.grid.size[0]; ++x)
    {
      out[x] = weights[x] > enough * full[0][x] ? values[x] / weights[x] : std::numeric_limits<float>::quiet_NaN();
    }
  });
  return reduced;
}
} // namespace itk::ocrdir
#endif
