// Interpolation of a volume at one vector of positions, given as continuous indices.
#if defined(OCRDIR_INTERPOLATE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef OCRDIR_INTERPOLATE_INL_H
#undef OCRDIR_INTERPOLATE_INL_H
#else
#define OCRDIR_INTERPOLATE_INL_H
#endif

#include "grid/Simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace itk::ocrdir::HWY_NAMESPACE
{
#if HWY_TARGET != HWY_SCALAR
/** The two values at each of indices[0], indices[2] and so on, side by side. */
template <typename Tag>
HWY_INLINE hn::Vec<Tag>
LoadPairs(Tag tag, const float * data, const std::int32_t * indices)
{
  constexpr std::size_t lanes = hn::MaxLanes(Tag());
  if constexpr (lanes == 2)
  {
    return hn::LoadU(tag, data + indices[0]);
  }
  else
  {
    const hn::Half<Tag> half;
    return hn::Combine(tag, LoadPairs(half, data, indices + lanes / 2), LoadPairs(half, data, indices));
  }
}
#endif

/** data[index] and data[index + 1]. Loading each pair whole is much faster than two gathers. */
HWY_INLINE void
GatherPairs(const float * data, const std::int32_t * indices, V & left, V & right)
{
#if HWY_TARGET == HWY_SCALAR
  left = Get(data + indices[0]);
  right = Get(data + indices[0] + 1);
#else
  const hn::Repartition<std::uint64_t, Floats> pairs;
  const V even = LoadPairs(Floats(), data, indices);
  const V odd = LoadPairs(Floats(), data, indices + 1);
  left = hn::OddEven(hn::BitCast(Floats(), hn::ShiftLeft<32>(hn::BitCast(pairs, odd))), even);
  right = hn::OddEven(odd, hn::BitCast(Floats(), hn::ShiftRight<32>(hn::BitCast(pairs, even))));
#endif
}

HWY_INLINE V
LerpPairs(const float * data, const std::int32_t * indices, V fraction)
{
  V left;
  V right;
  GatherPairs(data, indices, left, right);
  return Lerp(left, right, fraction);
}

/** Whether its offsets overflow the lanes' 32 bits. ValidateGeometry lets only several channels get so far. */
HWY_INLINE bool
IsWide(const Volume & volume)
{
  return volume.Row(0, volume.Size()[2]) - volume.Row(0, 0) > std::numeric_limits<std::int32_t>::max();
}

/** Linear and cubic interpolation. Past a face, the face's values continue. */
template <int D>
class Interpolator
{
public:
  HWY_INLINE explicit Interpolator(const Volume & volume)
    : m_Wide(IsWide(volume) ? &volume : nullptr)
    , m_Data(volume.Row(0, 0))
    , m_Pitch(volume.Pitch())
    , m_Size(volume.Size())
    , m_Stride{ 1, static_cast<int>(volume.Row(1, 0) - m_Data), static_cast<int>(volume.Row(0, 1) - m_Data) }
  {}

  /** The cell that holds each position, and the place within it. */
  struct Cell
  {
    VI node[D];
    V fraction[D];
  };

  HWY_INLINE Cell
  Locate(const V (&position)[D]) const
  {
    Cell cell;
    OCRDIR_UNROLL
    for (int a = 0; a < D; ++a)
    {
      // The comparison also sends NaN, which padding may hold, to a safe place.
      const V inside = hn::Min(hn::IfThenElseZero(hn::Gt(position[a], Zero()), position[a]), Splat(m_Size[a] - 1));
      cell.node[a] = hn::Min(hn::ConvertTo(Integers(), inside), Whole(std::max(m_Size[a] - 2, 0)));
      cell.fraction[a] = inside - hn::ConvertTo(Floats(), cell.node[a]);
    }
    return cell;
  }

  HWY_INLINE V
  Linear(const Cell & cell, int channel) const
  {
    if (HWY_UNLIKELY(m_Wide != nullptr))
    {
      return LinearByLane(*m_Wide, cell, channel);
    }
    HWY_ALIGN std::int32_t indices[Width];
    Index(cell, indices);
    return Blend<D - 1>(m_Data + channel * m_Pitch, indices, cell);
  }

  /** The cells of a stretch of a row. Finding them all first lets the loads of one overlap those of the next, which the
   * long chain from a position to its value otherwise prevents. It is not for a volume that IsWide. */
  struct Stretch
  {
    static constexpr int Length = 256;
    HWY_ALIGN std::int32_t indices[Length];
    HWY_ALIGN float fractions[D][Length];
  };

  HWY_INLINE void
  Keep(const Cell & cell, int i, Stretch & stretch) const
  {
    Index(cell, stretch.indices + i);
    OCRDIR_UNROLL
    for (int a = 0; a < D; ++a)
    {
      Put(cell.fraction[a], stretch.fractions[a] + i);
    }
  }

  /** From a value to the one a move away. */
  HWY_INLINE std::ptrdiff_t
  OffsetOf(const Vector3 & move) const
  {
    const auto along = [&](int a) { return static_cast<std::ptrdiff_t>(std::clamp(move[a], -8.0, 8.0)) * m_Stride[a]; };
    return along(0) + along(1) + along(2);
  }

  /** At place i of a stretch. What lies at the offset `ahead` is fetched for a later row. */
  HWY_INLINE V
  Linear(const Stretch & stretch, int i, int channel, std::ptrdiff_t ahead) const
  {
    const float * const data = m_Data + channel * m_Pitch;
    OCRDIR_UNROLL
    for (int lane = 0; lane < Width; lane += 4)
    {
      hwy::Prefetch(data + ahead + stretch.indices[i + lane]);
      if constexpr (D == 3)
      {
        hwy::Prefetch(data + ahead + stretch.indices[i + lane] + m_Stride[2]);
      }
    }
    Cell cell;
    OCRDIR_UNROLL
    for (int a = 0; a < D; ++a)
    {
      cell.fraction[a] = Get(stretch.fractions[a] + i);
    }
    return Blend<D - 1>(data, stretch.indices + i, cell);
  }

  /** The volume holds B-spline coefficients (see SplineCoefficients), mirrored at its faces. */
  HWY_INLINE V
  Cubic(const Cell & cell) const
  {
    V weight[D][4];
    VI offset[D][4];
    for (int a = 0; a < D; ++a)
    {
      const V t = cell.fraction[a];
      const V s = Splat(1) - t;
      weight[a][0] = Splat(1.0 / 6) * s * s * s;
      weight[a][1] = hn::MulAdd(t * t, hn::MulAdd(Splat(0.5), t, Splat(-1)), Splat(2.0 / 3));
      weight[a][2] = hn::MulAdd(s * s, hn::MulAdd(Splat(0.5), s, Splat(-1)), Splat(2.0 / 3));
      weight[a][3] = Splat(1.0 / 6) * t * t * t;
      const VI last = Whole(m_Size[a] - 1);
      for (int i = 0; i < 4; ++i)
      {
        offset[a][i] =
          hn::Max(last - hn::Abs(last - hn::Abs(cell.node[a] + Whole(i - 1))), Whole(0)) * Whole(m_Stride[a]);
      }
    }
    // Away from the ends of a row, the four values along x lie side by side.
    const bool adjacent = hn::AllTrue(Integers(), hn::Eq(offset[0][3] - offset[0][0], Whole(3)));
    V total = Zero();
    for (int line = 0; line < 1 << (2 * D - 2); ++line)
    {
      VI start = offset[1][line % 4];
      V share = weight[1][line % 4];
      if constexpr (D == 3)
      {
        start = start + offset[2][line / 4];
        share = share * weight[2][line / 4];
      }
      V value[4] = { Zero(), Zero(), Zero(), Zero() };
      if (adjacent)
      {
        HWY_ALIGN std::int32_t indices[Width];
        hn::Store(start + offset[0][0], Integers(), indices);
        GatherPairs(m_Data, indices, value[0], value[1]);
        GatherPairs(m_Data + 2, indices, value[2], value[3]);
      }
      V sum = Zero();
      OCRDIR_UNROLL
      for (int i = 0; i < 4; ++i)
      {
        sum =
          hn::MulAdd(weight[0][i], adjacent ? value[i] : hn::GatherIndex(Floats(), m_Data, start + offset[0][i]), sum);
      }
      total = hn::MulAdd(share, sum, total);
    }
    return total;
  }

private:
  static HWY_NOINLINE V
  LinearByLane(const Volume & volume, Cell cell, int channel)
  {
    HWY_ALIGN std::int32_t nodes[D][Width];
    for (int a = 0; a < D; ++a)
    {
      hn::Store(cell.node[a], Integers(), nodes[a]);
    }
    V total = Zero();
    for (int corner = 0; corner < 1 << D; ++corner)
    {
      HWY_ALIGN float values[Width];
      for (int lane = 0; lane < Width; ++lane)
      {
        Index3 node{};
        for (int a = 0; a < D; ++a)
        {
          node[a] = std::min(nodes[a][lane] + (corner >> a & 1), volume.Size()[a] - 1);
        }
        values[lane] = volume.At(node, channel);
      }
      V share = Splat(1);
      for (int a = 0; a < D; ++a)
      {
        share = share * ((corner >> a & 1) != 0 ? cell.fraction[a] : Splat(1) - cell.fraction[a]);
      }
      total = hn::MulAdd(share, Get(values), total);
    }
    return total;
  }

  static HWY_INLINE VI
  Whole(int value)
  {
    return hn::Set(Integers(), value);
  }

  HWY_INLINE void
  Index(const Cell & cell, std::int32_t * indices) const
  {
    VI index = cell.node[0];
    OCRDIR_UNROLL
    for (int a = 1; a < D; ++a)
    {
      index = index + cell.node[a] * Whole(m_Stride[a]);
    }
    hn::Store(index, Integers(), indices);
  }

  template <int Axis>
  HWY_INLINE V
  Blend(const float * data, const std::int32_t * indices, const Cell & cell) const
  {
    if constexpr (Axis == 0)
    {
      return m_Size[0] > 1 ? LerpPairs(data, indices, cell.fraction[0])
                           : hn::GatherIndex(Floats(), data, hn::Load(Integers(), indices));
    }
    else
    {
      const float * next = data + (m_Size[Axis] > 1 ? m_Stride[Axis] : 0);
      return Lerp(Blend<Axis - 1>(data, indices, cell), Blend<Axis - 1>(next, indices, cell), cell.fraction[Axis]);
    }
  }

  const Volume * m_Wide; // null unless it is
  const float * m_Data;
  std::ptrdiff_t m_Pitch;
  Index3 m_Size;
  Index3 m_Stride;
};
} // namespace itk::ocrdir::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
