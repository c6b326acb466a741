// The vocabulary of the vector kernels. Highway compiles this once for each instruction set.
#if defined(OCRDIR_SIMD_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef OCRDIR_SIMD_INL_H
#undef OCRDIR_SIMD_INL_H
#else
#define OCRDIR_SIMD_INL_H
#endif

#include "grid/Parallel.h"
#include "grid/Volume.h"

#include <hwy/cache_control.h>
#include <hwy/highway.h>

#include <limits>

#ifndef OCRDIR_UNROLL
// Loops over axes and channels, and lambdas within them, must vanish, so that arrays of vectors live in registers.
#if defined(__GNUC__)
#define OCRDIR_UNROLL _Pragma("GCC unroll 12")
#define OCRDIR_INLINE_LAMBDA __attribute__((always_inline))
#else
#define OCRDIR_UNROLL
#define OCRDIR_INLINE_LAMBDA
#endif
/** Call the 2D or the 3D instance of a kernel. */
#define OCRDIR_BY_DIMENSION(dimension, kernel, ...) ((dimension) == 2 ? kernel<2>(__VA_ARGS__) : kernel<3>(__VA_ARGS__))
#endif

HWY_BEFORE_NAMESPACE();
namespace itk::ocrdir::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;

using Floats = hn::CappedTag<float, Volume::Alignment>;
using Integers = hn::RebindToSigned<Floats>;
using V = hn::Vec<Floats>;
using VI = hn::Vec<Integers>;
using Mask = hn::Mask<Floats>;
constexpr int Width = static_cast<int>(hn::MaxLanes(Floats()));

HWY_INLINE V
Splat(double value)
{
  return hn::Set(Floats(), static_cast<float>(value));
}
HWY_INLINE V
Zero()
{
  return hn::Zero(Floats());
}
HWY_INLINE V
NotANumber()
{
  return Splat(std::numeric_limits<float>::quiet_NaN());
}
HWY_INLINE V
Get(const float * from)
{
  return hn::LoadU(Floats(), from);
}
HWY_INLINE void
Put(V value, float * to)
{
  hn::StoreU(value, Floats(), to);
}
HWY_INLINE void
AddTo(V value, float * to)
{
  Put(Get(to) + value, to);
}
HWY_INLINE Mask
IsNumber(V value)
{
  return hn::Eq(value, value);
}
HWY_INLINE bool
All(Mask mask)
{
  return hn::AllTrue(Floats(), mask);
}
HWY_INLINE double
Sum(V value)
{
  return hn::GetLane(hn::SumOfLanes(Floats(), value));
}
HWY_INLINE double
Least(V value)
{
  return hn::GetLane(hn::MinOfLanes(Floats(), value));
}
HWY_INLINE double
Greatest(V value)
{
  return hn::GetLane(hn::MaxOfLanes(Floats(), value));
}
HWY_INLINE V
Lerp(V from, V to, V share)
{
  return hn::MulAdd(share, to - from, from);
}

/** The x of each lane of the vector that starts at `x`. */
HWY_INLINE V
Positions(int x)
{
  alignas(
    64) static constexpr float lanes[Volume::Alignment] = { 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15 };
  return Get(lanes) + hn::Set(Floats(), static_cast<float>(x));
}

/** One vector's worth of a row of `length` nodes, and its neighbours along x. Past an end, the end repeats. */
struct Span
{
  HWY_INLINE
  Span(int start, int length)
    : x(start)
    , position(Positions(start))
    , first(hn::Eq(position, Zero()))
    , last(hn::Eq(position, Splat(length - 1)))
    , inside(hn::Lt(position, Splat(length)))
  {}

  HWY_INLINE V
  Here(const float * row) const
  {
    return Get(row + x);
  }
  HWY_INLINE V
  Left(const float * row) const
  {
    return hn::IfThenElse(first, Here(row), Get(row + x - 1));
  }
  HWY_INLINE V
  Right(const float * row) const
  {
    return hn::IfThenElse(last, Here(row), Get(row + x + 1));
  }

  int x;
  V position;
  Mask first;
  Mask last;
  Mask inside;
};

/** Fetches a row that will be needed soon, a share with each vector of the present one. Kernels read the channels
 * of a short row side by side, which the hardware's own prefetcher cannot follow. */
class Lookahead
{
public:
  /** Two rows after (y, z), or the last. A null volume fetches nothing. */
  HWY_INLINE
  Lookahead(const Volume * volume, int y, int z)
  {
    if (volume == nullptr)
    {
      return;
    }
    const Index3 & size = volume->Size();
    m_Row =
      std::min(volume->Row(y, z) + 2 * volume->Pitch() * volume->Channels(), volume->Row(size[1] - 1, size[2] - 1));
    m_Channels = volume->Channels();
  }

  HWY_INLINE void
  Fetch(int x) const
  {
    for (std::ptrdiff_t i = 0; i < m_Channels * Width; i += Volume::Alignment)
    {
      hwy::Prefetch(m_Row + m_Channels * x + i);
    }
  }

private:
  const float * m_Row = nullptr;
  std::ptrdiff_t m_Channels = 0;
};

template <std::size_t N>
HWY_INLINE void
Fetch(const std::array<Lookahead, N> & rows, int x)
{
  for (const Lookahead & row : rows)
  {
    row.Fetch(x);
  }
}

/** A row of a volume and the eight around it. Past a face, the face repeats. */
class Stencil
{
public:
  HWY_INLINE
  Stencil(const Volume & volume, int y, int z)
    : m_Center(volume.Row(y, z))
    , m_Pitch(volume.Pitch())
    , m_Y{ volume.Row(std::max(y - 1, 0), z) - m_Center, 0,
           volume.Row(std::min(y + 1, volume.Size()[1] - 1), z) - m_Center }
    , m_Z{ volume.Row(y, std::max(z - 1, 0)) - m_Center, 0,
           volume.Row(y, std::min(z + 1, volume.Size()[2] - 1)) - m_Center }
  {}

  /** The values at an offset of -1, 0 or 1 along each axis. */
  HWY_INLINE V
  At(const Span & span, int channel, int dx = 0, int dy = 0, int dz = 0) const
  {
    const float * row = m_Center + channel * m_Pitch + m_Y[dy + 1] + m_Z[dz + 1];
    if (dx == 0)
    {
      return span.Here(row);
    }
    return dx < 0 ? span.Left(row) : span.Right(row);
  }

  /** The neighbour on one `side`, -1 or 1, of an axis. */
  HWY_INLINE V
  Beside(const Span & span, int channel, int axis, int side) const
  {
    return At(span, channel, axis == 0 ? side : 0, axis == 1 ? side : 0, axis == 2 ? side : 0);
  }

  /** The step from the neighbour behind to the one ahead. The half of it that meets a NaN counts as zero. */
  HWY_INLINE V
  Across(const Span & span, int channel, int axis) const
  {
    const V ahead = Beside(span, channel, axis, 1) - At(span, channel);
    const V behind = At(span, channel) - Beside(span, channel, axis, -1);
    return hn::IfThenElseZero(IsNumber(ahead), ahead) + hn::IfThenElseZero(IsNumber(behind), behind);
  }

  /** The lanes that have no neighbour on that side. */
  HWY_INLINE Mask
  Ends(const Span & span, int axis, int side) const
  {
    if (axis == 0)
    {
      return side < 0 ? span.first : span.last;
    }
    return hn::Eq(Splat((axis == 1 ? m_Y : m_Z)[side + 1] == 0 ? 0 : 1), Zero());
  }

private:
  const float * m_Center;
  std::ptrdiff_t m_Pitch;
  std::array<std::ptrdiff_t, 3> m_Y;
  std::array<std::ptrdiff_t, 3> m_Z;
};

/** The lanes that may move: all of the row, or with a fixed boundary those off the faces. */
HWY_INLINE Mask
Movable(const Span & span, const Index3 & size, int y, int z, bool fixedBoundary)
{
  if (fixedBoundary && (OnFace(y, size[1]) || OnFace(z, size[2])))
  {
    return hn::Lt(Zero(), Zero());
  }
  return fixedBoundary && size[0] > 2 ? hn::AndNot(hn::Or(span.first, span.last), span.inside) : span.inside;
}
} // namespace itk::ocrdir::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
