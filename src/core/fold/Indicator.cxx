#include "fold/Indicator.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fold/Indicator.cxx"
#include <hwy/foreach_target.h>

#include "grid/Simd-inl.h"

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace itk::ocrdir::HWY_NAMESPACE
{
/** One vector of edges. A 2D edge has no z, and a 2D cell has the unit edge along z. */
struct Edge
{
  V x, y, z; // NOLINT(readability-isolate-declaration)
};

HWY_INLINE Edge
Plus(const Edge & a, const Edge & b)
{
  return { a.x + b.x, a.y + b.y, a.z + b.z };
}
HWY_INLINE Edge
Minus(const Edge & a, const Edge & b)
{
  return { a.x - b.x, a.y - b.y, a.z - b.z };
}
HWY_INLINE V
Squared(const Edge & a)
{
  return a.x * a.x + a.y * a.y + a.z * a.z;
}

template <int D>
HWY_INLINE V
Triple(const Edge & a, const Edge & b, const Edge & c)
{
  const V flat = a.x * b.y - a.y * b.x;
  if constexpr (D == 2)
  {
    return flat;
  }
  else
  {
    return flat * c.z + (a.y * b.z - a.z * b.y) * c.x + (a.z * b.x - a.x * b.z) * c.y;
  }
}

template <int D>
HWY_INLINE Edge
Shift(const Stencil & stencil, const Span & span, int dx, int dy, int dz)
{
  return { stencil.At(span, 0, dx, dy, dz), stencil.At(span, 1, dx, dy, dz),
           D == 3 ? stencil.At(span, 2, dx, dy, dz) : Zero() };
}

/** The edge along `axis` between two nodes with these displacements. */
HWY_INLINE Edge
Between(const Edge & from, const Edge & to, int axis)
{
  Edge edge = Minus(to, from);
  V & along = axis == 0 ? edge.x : (axis == 1 ? edge.y : edge.z);
  along = along + Splat(1);
  return edge;
}

HWY_INLINE Edge
Choose(Mask first, const Edge & a, const Edge & b)
{
  return { hn::IfThenElse(first, a.x, b.x), hn::IfThenElse(first, a.y, b.y), hn::IfThenElse(first, a.z, b.z) };
}

template <int D>
void
NodeJacobiansIn(const Volume & displacement, int y, int z, float * indicator, float * determinant)
{
  const Stencil stencil(displacement, y, z);
  const int length = displacement.Size()[0];
  const Lookahead ahead(&displacement, y, std::min(z + 1, displacement.Size()[2] - 1));
  for (int x = 0; x < length; x += Width)
  {
    ahead.Fetch(x);
    const Span span(x, length);
    const Edge here = Shift<D>(stencil, span, 0, 0, 0);
    Edge edges[3][2] = {};
    OCRDIR_UNROLL
    for (int a = 0; a < D; ++a)
    {
      const Edge behind = Between(Shift<D>(stencil, span, a == 0 ? -1 : 0, a == 1 ? -1 : 0, a == 2 ? -1 : 0), here, a);
      const Edge next = Between(here, Shift<D>(stencil, span, a == 0 ? 1 : 0, a == 1 ? 1 : 0, a == 2 ? 1 : 0), a);
      edges[a][0] = Choose(stencil.Ends(span, a, -1), next, behind);
      edges[a][1] = Choose(stencil.Ends(span, a, 1), behind, next);
    }
    V least = Splat(FoldSummary::Infinity);
    V sum = Zero();
    OCRDIR_UNROLL
    for (int corner = 0; corner < 1 << D; ++corner)
    {
      const V value = Triple<D>(edges[0][corner & 1], edges[1][corner >> 1 & 1], edges[2][corner >> 2]);
      least = hn::Min(least, value);
      sum = sum + value;
    }
    Put(hn::IfThenElse(IsNumber(sum), least, sum), indicator + x);
    Put(sum * Splat(1.0 / (1 << D)), determinant + x);
  }
}

double
JacobiansOfRow(const Volume & displacement,
               int y,
               int z,
               Range range,
               bool logarithms,
               float * indicator,
               float * determinant,
               FoldSummary & summary)
{
  OCRDIR_BY_DIMENSION(displacement.Channels(), NodeJacobiansIn, displacement, y, z, indicator, determinant);

  V least = Splat(FoldSummary::Infinity);
  V leastIndicator = least;
  V greatest = hn::Neg(least);
  V sums[4] = { Zero(), Zero(), Zero(), Zero() };
  for (int x = range.begin; x < range.end; x += Width)
  {
    const V value = Get(determinant + x);
    const Mask counts = hn::And(hn::IsFinite(value), hn::Lt(Positions(x), Splat(range.end)));
    least = hn::IfThenElse(counts, hn::Min(least, value), least);
    leastIndicator = hn::IfThenElse(counts, hn::Min(leastIndicator, Get(indicator + x)), leastIndicator);
    greatest = hn::IfThenElse(counts, hn::Max(greatest, value), greatest);
    sums[0] = sums[0] + hn::IfThenElseZero(counts, Splat(1));
    sums[1] = sums[1] + hn::IfThenElseZero(counts, value);
    if (logarithms)
    {
      // A folded node counts as shrunk a thousandfold.
      const V logarithm = hn::IfThenElseZero(counts, hn::Log(Floats(), hn::Max(value, Splat(1e-3))));
      sums[2] = sums[2] + logarithm;
      sums[3] = hn::MulAdd(logarithm, logarithm, sums[3]);
    }
  }
  summary.jacobianMinimum = std::min(summary.jacobianMinimum, Least(least));
  summary.jacobianMaximum = std::max(summary.jacobianMaximum, Greatest(greatest));
  summary.jacobianCount += Sum(sums[0]);
  summary.jacobianSum += Sum(sums[1]);
  summary.logSum += Sum(sums[2]);
  summary.logSquareSum += Sum(sums[3]);
  return Least(leastIndicator);
}

/** Half the determinants of the two central tetrahedra, whichever is less. Edges are indexed as in ScreenCellsIn. */
HWY_INLINE V
LeastTetrahedron(const Edge (&e)[3][4])
{
  // The face diagonals from node 000, and those from node 111, reversed.
  const V even = Triple<3>(Plus(e[1][0], e[2][2]), Plus(e[0][0], e[2][1]), Plus(e[0][0], e[1][1]));
  const V odd = Triple<3>(Plus(e[1][1], e[2][3]), Plus(e[0][1], e[2][3]), Plus(e[0][2], e[1][3]));
  return Splat(0.5) * hn::Min(even, odd);
}

template <int D>
void
ScreenCellsIn(const Volume & displacement, int y, int z, const FoldTest & test, float * out)
{
  const Stencil stencil(displacement, y, z);
  const int length = displacement.Size()[0];
  for (int x = 0; x < length; x += Width)
  {
    const Span span(x, length);
    // Edge i along an axis: bit 0 of i is its place on the lower of the other axes, bit 1 on the higher.
    Edge e[3][4] = {};
    OCRDIR_UNROLL
    for (int i = 0; i < 1 << (D - 1); ++i)
    {
      const int low = i & 1;
      const int high = i >> 1;
      e[0][i] = Between(Shift<D>(stencil, span, 0, low, high), Shift<D>(stencil, span, 1, low, high), 0);
      e[1][i] = Between(Shift<D>(stencil, span, low, 0, high), Shift<D>(stencil, span, low, 1, high), 1);
      if constexpr (D == 3)
      {
        e[2][i] = Between(Shift<D>(stencil, span, low, high, 0), Shift<D>(stencil, span, low, high, 1), 2);
      }
    }
    V least = Splat(FoldSummary::Infinity);
    V sum = Zero();
    OCRDIR_UNROLL
    for (int corner = 0; corner < 1 << D; ++corner)
    {
      const V value = Triple<D>(e[0][corner >> 1], e[1][(corner & 1) | (corner >> 2 << 1)], e[2][corner & 3]);
      least = hn::Min(least, value);
      sum = sum + value;
    }

    // A face's twist is the difference of its opposite edges. No edge is longer than `longest`.
    V xy = Squared(Minus(e[0][1], e[0][0]));
    V xz = Zero();
    V yz = Zero();
    if constexpr (D == 3)
    {
      xy = hn::Max(xy, Squared(Minus(e[0][3], e[0][2])));
      xz = hn::Sqrt(hn::Max(Squared(Minus(e[0][2], e[0][0])), Squared(Minus(e[0][3], e[0][1]))));
      yz = hn::Sqrt(hn::Max(Squared(Minus(e[1][2], e[1][0])), Squared(Minus(e[1][3], e[1][1]))));
    }
    xy = hn::Sqrt(xy);
    const V longest = hn::Sqrt(hn::Max(hn::Max(Squared(e[0][0]), Squared(e[1][0])), Squared(e[2][0]))) + xy + xz + yz -
                      hn::Min(xy, hn::Min(xz, yz));
    const Edge first = Shift<D>(stencil, span, 0, 0, 0);
    const V rounding =
      Splat(1e-5) * (hn::Sqrt(Squared(first)) + Splat(2) * longest + Splat(1)) * (longest * longest + Splat(1));

    V slack = least - Splat(test.floor);
    if (D == 3 && test.criterion != Criterion::Corner)
    {
      slack = hn::Min(slack, LeastTetrahedron(e));
    }
    // Along each axis the determinant sags below its chord by at most det(edge, twist, twist) / 4, with the twists of
    // the two kinds of face that run along it.
    if (D == 3 && test.criterion == Criterion::Interpolated)
    {
      slack = hn::Min(slack, hn::NegMulAdd(Splat(0.25) * longest, xy * (xz + yz) + xz * yz, least));
    }
    Put(hn::IfThenElse(hn::And(hn::Gt(slack, rounding), hn::IsFinite(sum)), least, NotANumber()), out + x);
  }
}

void
ScreenRow(const Volume & displacement, int y, int z, const FoldTest & test, float * least)
{
  OCRDIR_BY_DIMENSION(displacement.Channels(), ScreenCellsIn, displacement, y, z, test, least);
}
} // namespace itk::ocrdir::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace itk::ocrdir
{
HWY_EXPORT(JacobiansOfRow);
HWY_EXPORT(ScreenRow);

double
NodeJacobians(const Volume & displacement,
              int y,
              int z,
              Range range,
              bool logarithms,
              float * indicator,
              float * determinant,
              FoldSummary & summary)
{
  return HWY_DYNAMIC_DISPATCH(JacobiansOfRow)(displacement, y, z, range, logarithms, indicator, determinant, summary);
}

void
ScreenCells(const Volume & displacement, int y, int z, const FoldTest & test, float * least)
{
  HWY_DYNAMIC_DISPATCH(ScreenRow)(displacement, y, z, test, least);
}
} // namespace itk::ocrdir
#endif
