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

/** Indices that give each lane the value of lane `source(lane)`. */
template <typename Source>
HWY_INLINE auto
LaneTable(const Source & source)
{
  std::int32_t lanes[Width];
  for (int lane = 0; lane < Width; ++lane)
  {
    lanes[lane] = source(lane);
  }
  return hn::SetTableIndices(Floats(), lanes);
}

/** Call put(x, sums) for each vector of `coarse`, with the tent sums of fine(x), which is zero before that range. */
template <typename Fine, typename Store>
HWY_INLINE void
Halve(Range coarse, const Fine & fine, const Store & put)
{
  const auto rotation = LaneTable([](int lane) { return (lane + Width - 1) % Width; });
  const Mask first = hn::Eq(Positions(0), Zero());
  V earlier = Zero();
  for (int x = coarse.begin; x < coarse.end; x += Width)
  {
    V even = fine(2 * x);
    V odd = fine(2 * x + Width);
#if HWY_TARGET != HWY_SCALAR
    const V lower = even;
    even = hn::ConcatEven(Floats(), odd, lower);
    odd = hn::ConcatOdd(Floats(), odd, lower);
#endif
    const V rotated = hn::TableLookupLanes(odd, rotation);
    put(x, hn::MulAdd(Splat(0.5), odd + hn::IfThenElse(first, earlier, rotated), even));
    earlier = rotated;
  }
}

/** The whole vectors of a coarser row that a range of a fine row touches. */
HWY_INLINE Range
Touched(Range fine, int factor)
{
  return { fine.begin / factor / Width * Width, (fine.end + factor - 2) / factor + 1 };
}

/** The same as Halve for any factor. fine(x) is zero outside `range`, and `spare` is one fine row. */
template <typename Fine, typename Store>
HWY_INLINE void
SumAlongRow(Range range, int factor, const Fine & fine, float * spare, const Store & put)
{
  const Range coarse = Touched(range, factor);
  if (factor == 2)
  {
    return Halve(coarse, fine, put);
  }
  if (factor == 4)
  {
    const Range half = Touched(range, 2);
    Halve(half, fine, [&](int x, V sum) HWY_ATTR { Put(sum, spare + x); });
    const auto halved = [&](int x) HWY_ATTR { return x >= half.begin && x < half.end ? Get(spare + x) : Zero(); };
    return Halve(coarse, halved, put);
  }
  if (factor > 1)
  {
    std::fill(spare + coarse.begin, spare + Volume::PaddedLength(coarse.end), 0.0F);
    for (int x = range.begin; x < range.end; x += Width)
    {
      float values[Width];
      Put(fine(x), values);
      for (int lane = 0; lane < std::min(Width, range.end - x); ++lane)
      {
        const Parents parents(x + lane, factor);
        spare[parents.node[0]] += parents.weight[0] * values[lane];
        spare[parents.node[1]] += parents.weight[1] * values[lane];
      }
    }
  }
  for (int x = coarse.begin; x < coarse.end; x += Width)
  {
    put(x, factor == 1 ? fine(x) : Get(spare + x));
  }
}

/** A row from a producer. Its first channels are zero outside its range. */
struct FineRow
{
  HWY_INLINE void
  Produce(const RowProducer & produce, int y, int z, int channels)
  {
    const Range old = std::exchange(range, produce(y, z, rows));
    range = range.Empty() ? Range{} : range;
    const std::ptrdiff_t pitch = rows.Pitch();
    const auto clear = [&](int begin, int end) HWY_ATTR {
      for (int x = begin; x < end; x += Width)
      {
        const Mask keep = hn::And(hn::Ge(Positions(x), Splat(range.begin)), hn::Lt(Positions(x), Splat(range.end)));
        float * at = rows.Row(0, 0) + x;
        for (int c = 0; c < channels; ++c, at += pitch)
        {
          Put(hn::IfThenElseZero(keep, Get(at)), at);
        }
      }
    };
    clear(old.begin, std::min(old.end, range.begin));
    clear(range.end / Width * Width, std::max(old.end, range.end));
  }

  Volume rows;
  Range range;
};

/** The fine rows that share one coarse y, and their tent weights. */
struct RowWindow
{
  HWY_INLINE void
  Add(const FineRow & row, float weight)
  {
    if (!row.range.Empty())
    {
      range =
        count == 0 ? row.range : Range{ std::min(range.begin, row.range.begin), std::max(range.end, row.range.end) };
      members[count++] = { row.rows.Row(0, 0), weight };
    }
  }

  std::vector<std::pair<const float *, float>> members;
  int count = 0;
  Range range{};
};

/** Add the tent sums of a window to the one or two coarse rows beside its plane. `Count` is its number of rows, or 0
 * for any. */
template <int Count>
HWY_INLINE void
AddWindow(const RowWindow & window,
          int factor,
          const std::array<float *, 2> & targets,
          const std::array<float, 2> & shares,
          const Volume & coarse,
          Volume & spare)
{
  const Range range = window.range;
  const int count = Count > 0 ? Count : window.count;
  std::array<std::pair<const float *, float>, std::max(Count, 1)> copies{}; // which no store can alias
  std::copy_n(window.members.begin(), Count, copies.begin());
  const auto * const members = Count > 0 ? copies.data() : window.members.data();
  const V weights[2] = { Splat(shares[0]), Splat(shares[1]) };
  const auto [near, far] = targets;
  const std::ptrdiff_t finePitch = spare.Pitch();
  const std::ptrdiff_t pitch = coarse.Pitch();
  for (int c = 0, channels = coarse.Channels(); c < channels; ++c)
  {
    const auto fine = [&](int x) HWY_ATTR OCRDIR_INLINE_LAMBDA {
      V sum = Zero();
      for (int i = 0; i < count && x < range.end; ++i)
      {
        sum = hn::MulAdd(hn::Set(Floats(), members[i].second), Get(members[i].first + c * finePitch + x), sum);
      }
      return sum;
    };
    SumAlongRow(range, factor, fine, spare.Row(0, 0),
                [&, near = near, far = far](int x, V sum) HWY_ATTR OCRDIR_INLINE_LAMBDA {
                  near != nullptr ? AddTo(weights[0] * sum, near + c * pitch + x) : void();
                  far != nullptr ? AddTo(weights[1] * sum, far + c * pitch + x) : void();
                });
  }
}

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
  const auto first = [&](int a, int node) { return std::max(0, (node - 1) * factors[a] + 1); };
  const auto end = [&](int a, int node) { return std::min(fineSize[a], (node + 1) * factors[a]); };
  std::vector<FineRow> ring(2 * factors[1] - 1);
  for (FineRow & row : ring)
  {
    row.rows = Volume::Rows(fineSize[0], coarse.Channels() + spareRows);
  }
  Volume spare = Volume::Rows(fineSize[0], 1);
  RowWindow window{ decltype(window.members)(ring.size()) };
  const float scale = 1 / static_cast<float>(Count(factors));
  const float slope = 1 / static_cast<float>(factors[1]);

  for (int z = first(2, tile.begin[2]); z < end(2, tile.end[2] - 1); ++z)
  {
    const Parents inZ(z, factors[2]);
    for (int node = tile.begin[1], made = 0; node < tile.end[1]; ++node)
    {
      window.count = 0;
      for (int y = first(1, node); y < end(1, node); ++y)
      {
        FineRow & row = ring[y % static_cast<int>(ring.size())];
        y >= made ? row.Produce(produce, y, z, coarse.Channels()) : void();
        window.Add(row, 1 - slope * static_cast<float>(std::abs(y - node * factors[1])));
      }
      made = end(1, node);

      std::array<float *, 2> targets{};
      for (int k = 0; k < inZ.count; ++k)
      {
        if (const int plane = inZ.node[k]; plane >= tile.begin[2] && plane < tile.end[2])
        {
          targets[k] = coarse.Row(node, plane);
          std::fill_n(targets[k], add || z > first(2, plane) ? 0 : coarse.Channels() * coarse.Pitch(), 0.0F);
        }
      }
      const std::array shares{ scale * inZ.weight[0], scale * inZ.weight[1] };
      if (window.count == 3)
      {
        AddWindow<3>(window, factors[0], targets, shares, coarse, spare);
      }
      else if (window.count > 0)
      {
        AddWindow<0>(window, factors[0], targets, shares, coarse, spare);
      }
    }
  }
}

/** Interpolate along x, by a factor that divides the lanes. coarse(i) is the vector that starts at node i. */
template <int Factor, typename Coarse>
HWY_INLINE void
SpreadAlongRow(Range range, const Coarse & coarse, float * out)
{
  const auto left = LaneTable([](int lane) { return lane / Factor; });
  const auto right = LaneTable([](int lane) { return (lane + Factor - 1) / Factor; });
  const V place = Splat(1.0 / Factor) * Positions(0);
  const V share = place - hn::Floor(place);
  for (int x = range.begin; x < range.end; x += Width)
  {
    const V nodes = coarse(x / Factor);
    Put(Factor == 1 ? nodes : Lerp(hn::TableLookupLanes(nodes, left), hn::TableLookupLanes(nodes, right), share),
        out + x);
  }
}

void
ProlongRow(const Volume & coarse,
           int channels,
           const Index3 & factors,
           int y,
           int z,
           Range range,
           float * out,
           std::ptrdiff_t pitch)
{
  const Parents inY(y, factors[1]);
  const Parents inZ(z, factors[2]);
  const int factor = factors[0];
  const V alongY = hn::Set(Floats(), inY.weight[1]);
  const V alongZ = hn::Set(Floats(), inZ.weight[1]);
  const float * row = coarse.Row(inY.node[0], inZ.node[0]);
  const std::ptrdiff_t nextY = coarse.Row(inY.node[1], inZ.node[0]) - row;
  const std::ptrdiff_t nextZ = coarse.Row(inY.node[0], inZ.node[1]) - row;
  const std::ptrdiff_t nextChannel = coarse.Pitch();
  for (int c = 0; c < channels; ++c, out += pitch, row += nextChannel)
  {
    const auto line = [&](int x) HWY_ATTR OCRDIR_INLINE_LAMBDA {
      const auto inPlane = [&](const float * at) HWY_ATTR OCRDIR_INLINE_LAMBDA {
        return nextY == 0 ? Get(at) : Lerp(Get(at), Get(at + nextY), alongY);
      };
      return nextZ == 0 ? inPlane(row + x) : Lerp(inPlane(row + x), inPlane(row + nextZ + x), alongZ);
    };
    if (factor == 1)
    {
      SpreadAlongRow<1>(range, line, out);
    }
    else if (factor == 2 && Width >= 2)
    {
      SpreadAlongRow<std::min(2, Width)>(range, line, out);
    }
    else if (factor == 4 && Width >= 4)
    {
      SpreadAlongRow<std::min(4, Width)>(range, line, out);
    }
    else
    {
      const float step = 1 / static_cast<float>(factor);
      for (int node = range.begin / factor, x = node * factor; x < range.end; ++node)
      {
        const float here = hn::GetLane(line(node));
        const float slope = step * (hn::GetLane(line(std::min(node + 1, coarse.Size()[0] - 1))) - here);
        for (int i = 0; i < factor && x < range.end; ++i, ++x)
        {
          out[x] = here + static_cast<float>(i) * slope;
        }
      }
    }
  }
}

/** The leading channels of a row, fetching those of a later one. */
void
CopyRow(const Volume & volume, int channels, int y, int z, float * out)
{
  const float * row = volume.Row(y, z);
  const float * later = volume.Row(std::min(y + 1, volume.Size()[1] - 1), z);
  for (std::ptrdiff_t i = 0, length = channels * volume.Pitch(); i < length; i += Width)
  {
    hwy::Prefetch(later + i);
    Put(Get(row + i), out + i);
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
HWY_EXPORT(CopyRow);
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
    HWY_DYNAMIC_DISPATCH(CopyRow)(fine, coarse.Channels(), y, z, rows.Row(0, 0));
    return Range{ 0, fine.Size()[0] };
  };
  Restrict(fine.Size(), factors, 0, copy, coarse);
}

void
ProlongRow(const Volume & coarse,
           int channels,
           const Index3 & factors,
           int y,
           int z,
           Range range,
           float * out,
           std::ptrdiff_t pitch)
{
  HWY_DYNAMIC_DISPATCH(ProlongRow)(coarse, channels, factors, y, z, range, out, pitch);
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
