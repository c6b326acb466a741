#include "metric/ImageTerm.h"

#include "grid/Transfer.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "metric/ImageTerm.cxx"
#include <hwy/foreach_target.h>

#include "grid/Simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace itk::ocrdir::HWY_NAMESPACE
{
/** The chain rule: from the two rows of derivatives by W that follow the terms, to the terms. Those two become
 * the derivatives by a gain on W. */
template <int D>
void
ChainRuleIn(const ImagePair & pair, int y, int z, const Vector3 & perVoxel, double share, Volume & rows)
{
  const Range range = pair.RowRange(y, z);
  const Stencil warped(pair.warped, y, z);
  const float * fixed = pair.fixed->Row(y, z);
  const std::ptrdiff_t pitch = rows.Pitch();
  const int length = pair.Size()[0];
  const V half[3] = { Splat(perVoxel[0] / 2), Splat(perVoxel[1] / 2), Splat(perVoxel[2] / 2) };
  const std::array ahead{ Lookahead(pair.fixed, y, z),
                          Lookahead(&pair.warped, y, std::min(z + 1, pair.Size()[2] - 1)) };
  for (int x = range.begin; x < range.end; x += Width)
  {
    Fetch(ahead, x);
    const Span span(x, length);
    float * out = rows.Row(0, 0) + x;
    const V here = warped.At(span, 0);
    const Mask counts = IsNumber(here + span.Here(fixed));
    const V first = hn::IfThenElseZero(counts, Splat(share) * Get(out + TermChannels(D) * pitch));
    const V second = hn::IfThenElseZero(counts, Splat(std::abs(share)) * Get(out + (TermChannels(D) + 1) * pitch));
    const V value = hn::IfThenElseZero(counts, here);
    Put(first * value, out + TermChannels(D) * pitch);
    Put(second * value * value, out + (TermChannels(D) + 1) * pitch);
    V slope[D];
    OCRDIR_UNROLL
    for (int a = 0; a < D; ++a)
    {
      slope[a] = half[a] * warped.Across(span, 0, a);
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
ChainRule(int dimension, const ImagePair & pair, int y, int z, const Vector3 & perVoxel, double share, Volume & rows)
{
  OCRDIR_BY_DIMENSION(dimension, ChainRuleIn, pair, y, z, perVoxel, share, rows);
}
} // namespace itk::ocrdir::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
#include "flow/Deformation.h"
#include "fold/Indicator.h"
#include "metric/Foreground.h"

namespace itk::ocrdir
{
HWY_EXPORT(ChainRule);

namespace
{
Volume
DeterminantsOf(const Volume * displacement, const Index3 & size, double ofLinear)
{
  Volume determinants(size);
  ForEachBlock(size, [&](const RowBlock & block) {
    Volume indicator = Volume::Rows(size[0], 1);
    FoldSummary unused;
    for (const auto [y, z] : block)
    {
      float * const row = determinants.Row(y, z);
      std::fill_n(row, size[0], 1.0F);
      if (displacement != nullptr)
      {
        NodeJacobians(*displacement, y, z, { 0, size[0] }, false, indicator.Row(0, 0), row, unused);
      }
      std::transform(row, row + size[0], row, [&](float det) { return static_cast<float>(ofLinear) * det; });
    }
  });
  return determinants;
}

/** H and g of `terms`, less the gradient of the pressure p that follows them: sum p div m = -sum m . grad p. */
void
TakeWithPressure(const Volume & terms, const Geometry & grid, double unit, bool add, Volume & out)
{
  const Vector3 spacing = Spacing(grid);
  const int pressure = out.Channels();
  ForEachRow(grid.size, [&](int y, int z) {
    for (int c = 0; c < pressure; ++c)
    {
      std::transform(terms.Row(y, z, c), terms.Row(y, z, c) + grid.size[0], out.Row(y, z, c), out.Row(y, z, c),
                     [add](float term, float before) { return add ? before + term : term; });
    }
    for (int a = 0; a < grid.dimension; ++a)
    {
      const auto half = static_cast<float>(unit / spacing[a] / 2);
      const int last = grid.size[0] - 1;
      const auto beside = [&](int step) {
        return terms.Row(std::clamp(y + (a == 1 ? step : 0), 0, grid.size[1] - 1),
                         std::clamp(z + (a == 2 ? step : 0), 0, grid.size[2] - 1), pressure);
      };
      const float * const behind = beside(-1);
      const float * const ahead = beside(1);
      float * const force = out.Row(y, z, CurvatureChannels(grid.dimension) + a);
      for (int x = 0; x <= last; ++x)
      {
        force[x] -= half * (a == 0 ? ahead[std::min(x + 1, last)] - behind[std::max(x - 1, 0)] : ahead[x] - behind[x]);
      }
    }
  });
}
} // namespace

void
ImageTerm::Warp(const Leg & toMoving, const Leg & toFixed)
{
  m_Warping.Warp(toMoving, toFixed);
  for (std::size_t leg = 0; m_ConservesMass && leg < m_Warping.LegCount(); ++leg)
  {
    const Leg & way = leg == 0 ? toMoving : toFixed;
    m_Warping.Scale(leg,
                    DeterminantsOf(way.displacement, Coarsen(m_Warping.Grid().size, m_Warping.MapFactors()),
                                   Determinant(way.linear.matrix)),
                    m_Warping.MapFactors());
  }
  m_Bias ? m_Bias->Apply(m_Warping) : void();
}

double
ImageTerm::Cost(std::size_t leg)
{
  m_Costed = leg;
  double cost = 0;
  for (const auto & metric : m_Metrics)
  {
    cost += metric->Evaluate(m_Warping.Pair(leg), std::max(m_Warping.Overlap(), 1.0));
  }
  return cost;
}

double
ImageTerm::Evaluate(const Leg & toMoving, const Leg & toFixed)
{
  // The first step must not take a bias for a change of shape.
  constexpr int firstFits = 3;
  for (int i = 0; m_Bias && !m_BiasIsFitted && i < firstFits; ++i)
  {
    Warp(toMoving, toFixed);
    m_Bias->Update(m_Warping);
  }
  m_BiasIsFitted = true;
  Warp(toMoving, toFixed);
  return Cost(0);
}

void
ImageTerm::SkipBackground(const Leg & toMoving, const Leg & toFixed)
{
  m_Warping.Warp(toMoving, toFixed);
  m_Warping.Limit(ForegroundRows(m_Warping.Pair(), m_Warping.LegCount() > 1));
}

void
ImageTerm::LinearizeLeg(std::size_t leg, double unit, bool add, Volume & out) const
{
  const int dimension = m_Warping.Grid().dimension;
  const ImagePair & pair = m_Warping.Pair(leg);
  const Vector3 perVoxel = m_Warping.VoxelsIn(unit);
  const auto produce = [&](int y, int z, Volume & rows) {
    const Range range = pair.RowRange(y, z);
    if (!range.Empty())
    {
      float * derivatives = rows.Row(0, 0, TermChannels(dimension));
      std::fill_n(derivatives, 2 * rows.Pitch(), 0.0F);
      for (const auto & metric : m_Metrics)
      {
        metric->AddDerivatives(pair, y, z, derivatives, rows.Pitch());
      }
      HWY_DYNAMIC_DISPATCH(ChainRule)(dimension, pair, y, z, perVoxel, ShareOfStep(leg, m_Warping.LegCount()), rows);
    }
    return range;
  };
  Restrict(pair.Size(), m_Warping.MapFactors(), 2 + Metric::SpareRows, produce, out, add);
}

void
ImageTerm::Linearize(double unit, bool add, Volume & linearization)
{
  if (m_ConservesMass && m_WithMass.Empty())
  {
    m_WithMass = Volume(linearization.Size(), linearization.Channels() + 2);
  }
  for (std::size_t leg = 0; leg < m_Warping.LegCount(); ++leg)
  {
    if (leg != m_Costed)
    {
      Cost(leg);
    }
    LinearizeLeg(leg, unit, leg > 0 || (add && !m_ConservesMass), m_ConservesMass ? m_WithMass : linearization);
  }
  if (m_ConservesMass)
  {
    TakeWithPressure(m_WithMass, Coarsen(m_Warping.Grid(), m_Warping.MapFactors()), unit, add, linearization);
  }
  m_Bias ? m_Bias->Update(m_Warping) : void();
}

void
ImageTerm::Release()
{
  m_Warping.Release();
  for (const auto & metric : m_Metrics)
  {
    metric->Release();
  }
}

void
ImageTerm::AddBulkModulus(Volume & modulus) const
{
  if (m_ConservesMass)
  {
    ForEachRow(modulus.Size(), [&](int y, int z) {
      float * const row = modulus.Row(y, z);
      std::transform(row, row + modulus.Size()[0], m_WithMass.Row(y, z, m_WithMass.Channels() - 1), row, std::plus<>());
    });
  }
}
} // namespace itk::ocrdir
#endif
