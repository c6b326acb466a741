#include "control/ControlOperator.h"

#include "metric/Linearization.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "control/ControlOperator.cxx"
#include <hwy/foreach_target.h>

#include "grid/Simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace itk::ocrdir::HWY_NAMESPACE
{
/** Minus the adjoint of the central difference, without its 1 / 2h. Past a face the value repeats, negated. */
HWY_INLINE V
AdjointDifference(const Stencil & stencil, const Span & span, int axis, V behind, V ahead)
{
  return hn::IfThenElse(stencil.Ends(span, axis, 1), hn::Neg(ahead), ahead) -
         hn::IfThenElse(stencil.Ends(span, axis, -1), hn::Neg(behind), behind);
}

template <int D>
class OperatorKernel
{
public:
  HWY_INLINE
  OperatorKernel(const ControlOperator & op, const Index3 & size)
    : m_Proximal(Splat(op.proximal))
    , m_Curvature(op.curvature)
    , m_BulkModulus(op.bulkModulus)
    , m_Size(size)
    , m_FixedBoundary(op.fixedBoundary)
  {
    const Vector3 inverse{ 1 / op.spacing[0], 1 / op.spacing[1], 1 / op.spacing[2] };
    for (int c = 0; c < D; ++c)
    {
      m_Diagonal[c] = m_Proximal;
      m_HalfSecond[c] = Splat(size[c] > 1 ? inverse[c] * inverse[c] / 2 : 0);
      for (int a = 0; a < D; ++a)
      {
        const double second =
          size[a] > 1 ? (op.smoothness + (a == c ? op.divergence : 0)) * inverse[a] * inverse[a] : 0;
        m_Second[c][a] = Splat(second);
        m_Mixed[c][a] = Splat(0.25 * op.divergence * inverse[a] * inverse[c]);
        m_Diagonal[c] = m_Diagonal[c] + Splat(2 * second);
      }
    }
  }

  /** Call finish(span, H, u, A u, movable) along a row. A null `u` is zero; `b` and `out` are only fetched. */
  template <typename Finish>
  HWY_INLINE void
  Row(const Volume * u, const Volume * b, const Volume * out, int y, int z, const Finish & finish) const
  {
    const float * curvature = m_Curvature != nullptr ? m_Curvature->Row(y, z) : nullptr;
    const std::ptrdiff_t pitch = Volume::PaddedLength(m_Size[0]);
    const Stencil stencil(u != nullptr ? *u : *m_Curvature, y, z);
    const std::array ahead{ Lookahead(m_Curvature, y, z), Lookahead(u, y, std::min(z + 1, m_Size[2] - 1)),
                            Lookahead(b, y, z), Lookahead(out, y, z) };
    for (int x = 0; x < m_Size[0]; x += Width)
    {
      Fetch(ahead, x);
      const Span span(x, m_Size[0]);
      V h[D * (D + 1) / 2], value[D], product[D]; // NOLINT(readability-isolate-declaration)
      OCRDIR_UNROLL
      for (int c = 0; c < D; ++c)
      {
        value[c] = u != nullptr ? stencil.At(span, c) : Zero();
        product[c] = u != nullptr ? Regularizer(stencil, span, c) : Zero();
      }
      OCRDIR_UNROLL
      for (int i = 0; i < D * (D + 1) / 2; ++i)
      {
        h[i] = curvature != nullptr ? span.Here(curvature + i * pitch) : Zero();
      }
      OCRDIR_UNROLL
      for (int i = 0; i < D * D; ++i)
      {
        product[i / D] = hn::MulAdd(h[CurvatureChannel(D, i / D, i % D)], value[i % D], product[i / D]);
      }
      if (m_BulkModulus != nullptr)
      {
        AddBulk(Stencil(*m_BulkModulus, y, z), u != nullptr ? &stencil : nullptr, span, h, product);
      }
      finish(span, h, value, product, Movable(span, m_Size, y, z, m_FixedBoundary));
    }
  }

  /** Replace r by its solution with the node's own block of A. */
  HWY_INLINE void
  SolveBlock(const V * h, V * r) const
  {
    // Factoring as L D L^T forms no products of three entries, which could overflow.
    const V inverse0 = Splat(1) / (h[0] + m_Diagonal[0]);
    const V l10 = h[CurvatureChannel(D, 0, 1)] * inverse0;
    const V inverse1 =
      Splat(1) / hn::Max(hn::NegMulAdd(l10, h[CurvatureChannel(D, 0, 1)], h[1] + m_Diagonal[1]), m_Diagonal[1]);
    r[1] = hn::NegMulAdd(l10, r[0], r[1]);
    r[0] = r[0] * inverse0;
    if constexpr (D == 3)
    {
      const V h20 = h[CurvatureChannel(D, 0, 2)];
      const V h21 = hn::NegMulAdd(l10, h20, h[CurvatureChannel(D, 1, 2)]);
      const V pivot = h[2] + m_Diagonal[2] - h20 * h20 * inverse0 - h21 * h21 * inverse1;
      r[2] = (r[2] - h20 * r[0] - h21 * inverse1 * r[1]) / hn::Max(pivot, m_Diagonal[2]);
      r[1] = hn::NegMulAdd(h21, r[2], r[1]);
      r[0] = hn::NegMulAdd(h20 * inverse0, r[2], r[0]);
    }
    r[1] = r[1] * inverse1;
    r[0] = hn::NegMulAdd(l10, r[1], r[0]);
  }

private:
  /** Its diagonal joins that of H, for SolveBlock. */
  HWY_INLINE void
  AddBulk(const Stencil & modulus, const Stencil * u, const Span & span, V * h, V * product) const
  {
    OCRDIR_UNROLL
    for (int i = 0; i < 2 * D; ++i)
    {
      const int c = i / 2;
      const int side = 2 * (i % 2) - 1;
      const V weight = m_HalfSecond[c] * (modulus.At(span, 0) + modulus.Beside(span, 0, c, side));
      h[c] = h[c] + weight;
      if (u != nullptr)
      {
        product[c] = hn::MulAdd(weight, u->At(span, c) - u->Beside(span, c, c, side), product[c]);
      }
    }
  }

  HWY_INLINE V
  Regularizer(const Stencil & u, const Span & span, int c) const
  {
    const V here = u.At(span, c);
    V sum = m_Proximal * here;
    V across[2] = { Zero(), Zero() }; // the other components' share of the divergence, on each side along c
    OCRDIR_UNROLL
    for (int a = 0; a < D; ++a)
    {
      sum = hn::MulAdd(m_Second[c][a], (here + here) - (u.Beside(span, c, a, -1) + u.Beside(span, c, a, 1)), sum);
      if (a == c)
      {
        continue;
      }
      const auto at = [&](int alongC, int alongA) HWY_ATTR OCRDIR_INLINE_LAMBDA {
        const auto offset = [&](int axis) { return (axis == c ? alongC : 0) + (axis == a ? alongA : 0); };
        return u.At(span, a, offset(0), offset(1), offset(2));
      };
      across[0] = hn::MulAdd(m_Mixed[c][a], at(-1, 1) - at(-1, -1), across[0]);
      across[1] = hn::MulAdd(m_Mixed[c][a], at(1, 1) - at(1, -1), across[1]);
    }
    return sum - AdjointDifference(u, span, c, across[0], across[1]);
  }

  V m_Second[D][D];
  V m_Mixed[D][D];
  V m_Diagonal[D];
  V m_HalfSecond[D];
  V m_Proximal;
  const Volume * m_Curvature;
  const Volume * m_BulkModulus;
  Index3 m_Size;
  bool m_FixedBoundary;
};

template <int D>
double
ApplyIn(const ControlOperator & op, const Volume & u, const RowBlock & block, Volume * out)
{
  const OperatorKernel<D> kernel(op, u.Size());
  const std::ptrdiff_t pitch = u.Pitch();
  double total = 0;
  for (const auto [y, z] : block)
  {
    float * to = out != nullptr ? out->Row(y, z) : nullptr;
    V sum = Zero();
    kernel.Row(&u, nullptr, out, y, z,
               [&](const Span & span, const V * /*h*/, const V * value, const V * product, Mask movable) HWY_ATTR {
                 OCRDIR_UNROLL
                 for (int c = 0; c < D; ++c)
                 {
                   to != nullptr ? Put(hn::IfThenElseZero(movable, product[c]), to + c * pitch + span.x) : void();
                   sum = sum + hn::IfThenElseZero(movable, product[c] * value[c]);
                 }
               });
    total += Sum(sum);
  }
  return total;
}

template <int D>
void
ResidualRowIn(const ControlOperator & op, const Volume & u, const Volume & b, int y, int z, float * out)
{
  const float * right = b.Row(y, z);
  const std::ptrdiff_t pitch = b.Pitch();
  OperatorKernel<D>(op, u.Size())
    .Row(&u, &b, nullptr, y, z,
         [&](const Span & span, const V * /*h*/, const V * /*value*/, const V * product, Mask movable) HWY_ATTR {
           OCRDIR_UNROLL
           for (int c = 0; c < D; ++c)
           {
             Put(hn::IfThenElseZero(movable, span.Here(right + c * pitch) - product[c]), out + c * pitch + span.x);
           }
         });
}

template <int D>
double
RelaxIn(const ControlOperator & op, const Volume * u, const Volume & b, const RowBlock & block, Volume & out)
{
  // The largest eigenvalue of the sweep's matrix is 9/4, so this damping keeps the multigrid cycle positive.
  const V damping = Splat(0.8);
  const OperatorKernel<D> kernel(op, b.Size());
  const std::ptrdiff_t pitch = b.Pitch();
  double total = 0;
  for (const auto [y, z] : block)
  {
    const float * right = b.Row(y, z);
    float * to = out.Row(y, z);
    V sum = Zero();
    kernel.Row(u, &b, &out, y, z,
               [&](const Span & span, const V * h, const V * value, const V * product, Mask movable) HWY_ATTR {
                 V change[D];
                 OCRDIR_UNROLL
                 for (int c = 0; c < D; ++c)
                 {
                   change[c] = span.Here(right + c * pitch) - product[c];
                 }
                 kernel.SolveBlock(h, change);
                 OCRDIR_UNROLL
                 for (int c = 0; c < D; ++c)
                 {
                   const V next = hn::MulAdd(damping, change[c], value[c]);
                   Put(hn::IfThenElseZero(movable, next), to + c * pitch + span.x);
                   sum = sum + hn::IfThenElseZero(movable, next * span.Here(right + c * pitch));
                 }
               });
    total += Sum(sum);
  }
  return total;
}

double
ApplyBlock(const ControlOperator & op, const Volume & u, const RowBlock & block, Volume * out)
{
  return OCRDIR_BY_DIMENSION(op.dimension, ApplyIn, op, u, block, out);
}

void
ResidualOfRow(const ControlOperator & op, const Volume & u, const Volume & b, int y, int z, float * out)
{
  OCRDIR_BY_DIMENSION(op.dimension, ResidualRowIn, op, u, b, y, z, out);
}

double
RelaxBlock(const ControlOperator & op, const Volume * u, const Volume & b, const RowBlock & block, Volume & out)
{
  return OCRDIR_BY_DIMENSION(op.dimension, RelaxIn, op, u, b, block, out);
}

void
DivergenceRow(const ControlOperator & op, const Volume & u, int y, int z, float * out)
{
  const Stencil stencil(u, y, z);
  for (int x = 0; x < u.Size()[0]; x += Width)
  {
    const Span span(x, u.Size()[0]);
    V sum = Zero();
    for (int a = 0; a < op.dimension; ++a)
    {
      sum = hn::MulAdd(Splat(0.5 / op.spacing[a]), stencil.Beside(span, a, a, 1) - stencil.Beside(span, a, a, -1), sum);
    }
    Put(sum, out + x);
  }
}

void
ForcingOfRow(const ControlOperator & op,
             double weight,
             const Volume & previous,
             const Volume * terms,
             const Volume & pressure,
             int y,
             int z,
             Volume & out)
{
  const Index3 size = out.Size();
  const Stencil stencil(pressure, y, z);
  for (int c = 0; c < op.dimension; ++c)
  {
    const float * gradient = terms != nullptr ? terms->Row(y, z, terms->Channels() - op.dimension + c) : nullptr;
    const float * before = previous.Row(y, z, c);
    float * to = out.Row(y, z, c);
    const V half = Splat(0.5 / op.spacing[c]);
    for (int x = 0; x < size[0]; x += Width)
    {
      const Span span(x, size[0]);
      const V push = AdjointDifference(stencil, span, c, stencil.Beside(span, 0, c, -1), stencil.Beside(span, 0, c, 1));
      const V sum = hn::MulAdd(half, push, Splat(weight) * span.Here(before));
      Put(hn::IfThenElseZero(Movable(span, size, y, z, op.fixedBoundary),
                             gradient != nullptr ? sum - span.Here(gradient) : sum),
          to + x);
    }
  }
}
} // namespace itk::ocrdir::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace itk::ocrdir
{
HWY_EXPORT(ApplyBlock);
HWY_EXPORT(ResidualOfRow);
HWY_EXPORT(RelaxBlock);
HWY_EXPORT(DivergenceRow);
HWY_EXPORT(ForcingOfRow);

double
ControlOperator::Apply(const Volume & u, Volume * out) const
{
  return SumBlocks(u.Size(), [&](const RowBlock & block) {
    return std::array{ HWY_DYNAMIC_DISPATCH(ApplyBlock)(*this, u, block, out) };
  })[0];
}

void
ControlOperator::ResidualRow(const Volume & u, const Volume & b, int y, int z, float * out) const
{
  HWY_DYNAMIC_DISPATCH(ResidualOfRow)(*this, u, b, y, z, out);
}

double
ControlOperator::Relax(const Volume * u, const Volume & b, Volume & out) const
{
  return SumBlocks(b.Size(), [&](const RowBlock & block) {
    return std::array{ HWY_DYNAMIC_DISPATCH(RelaxBlock)(*this, u, b, block, out) };
  })[0];
}

void
ControlOperator::Divergence(const Volume & u, Volume & out) const
{
  ForEachRow(u.Size(), [&](int y, int z) { HWY_DYNAMIC_DISPATCH(DivergenceRow)(*this, u, y, z, out.Row(y, z)); });
}

void
ControlOperator::Forcing(double weight,
                         const Volume & previous,
                         const Volume * terms,
                         const Volume & pressure,
                         Volume & out) const
{
  ForEachRow(out.Size(), [&](int y, int z) { ForcingRow(weight, previous, terms, pressure, y, z, out); });
}

void
ControlOperator::ForcingRow(double weight,
                            const Volume & previous,
                            const Volume * terms,
                            const Volume & pressure,
                            int y,
                            int z,
                            Volume & out) const
{
  HWY_DYNAMIC_DISPATCH(ForcingOfRow)(*this, weight, previous, terms, pressure, y, z, out);
}
} // namespace itk::ocrdir
#endif
