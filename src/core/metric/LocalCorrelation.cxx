#include "metric/MetricTable.h"
#include "grid/Smooth.h"
#include "grid/Transfer.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "metric/LocalCorrelation.cxx"
#include <hwy/foreach_target.h>

#include "grid/Simd-inl.h"

// Windows are centred on a grid of half the resolution, so all but two passes cost an eighth. Each window's
// derivative is c0 W + c1 F + c2, and the adjoint of the window spreads those coefficients back exactly.

HWY_BEFORE_NAMESPACE();
namespace itk::ocrdir::HWY_NAMESPACE
{
/** 1, F, W, F^2, W^2 and F W where the voxel counts, and zero elsewhere. */
Range
Products(const ImagePair & pair, int y, int z, Volume & rows)
{
  const Range range = pair.RowRange(y, z);
  const float * fixed = pair.fixed->Row(y, z);
  const float * warped = pair.warped.Row(y, z);
  float * out = rows.Row(0, 0);
  const std::ptrdiff_t pitch = rows.Pitch();
  const std::array ahead{ Lookahead(pair.fixed, y, z), Lookahead(&pair.warped, y, z) };
  for (int x = range.begin; x < range.end; x += Width)
  {
    Fetch(ahead, x);
    const Mask counts = IsNumber(Get(fixed + x) + Get(warped + x));
    const V f = hn::IfThenElseZero(counts, Get(fixed + x));
    const V w = hn::IfThenElseZero(counts, Get(warped + x));
    const V products[6] = { hn::IfThenElseZero(counts, Splat(1)), f, w, f * f, w * w, f * w };
    OCRDIR_UNROLL
    for (int c = 0; c < 6; ++c)
    {
      Put(products[c], out + c * pitch + x);
    }
  }
  return range;
}

/** Turn a row of window sums into c0, c1, c2 and a curvature; return the windows' weighted cost. */
double
WindowCoefficients(const Volume & sums, double varianceFloor, bool anySign, double weight, float * coefficients)
{
  const V floor = Splat(varianceFloor);
  const std::ptrdiff_t pitch = sums.Pitch();
  const int length = sums.Size()[0];
  V cost = Zero();
  for (int x = 0; x < length; x += Width)
  {
    const float * in = sums.Row(0, 0) + x;
    float * out = coefficients + x;
    const Mask used = hn::And(hn::Gt(Get(in), Splat(1e-4)), hn::Lt(Positions(x), Splat(length)));
    const V share = Splat(1) / hn::IfThenElse(used, Get(in), Splat(1));
    const V meanF = share * Get(in + pitch);
    const V meanW = share * Get(in + 2 * pitch);
    const V varianceF = hn::Max(hn::NegMulAdd(meanF, meanF, share * Get(in + 3 * pitch)), Zero()) + floor;
    const V varianceW = hn::Max(hn::NegMulAdd(meanW, meanW, share * Get(in + 4 * pitch)), Zero()) + floor;
    const V covariance = hn::NegMulAdd(meanF, meanW, share * Get(in + 5 * pitch)) + (anySign ? Zero() : floor);
    const V scale = Splat(1) / hn::Sqrt(varianceF * varianceW);
    const V correlation = covariance * scale;
    const V trust = anySign ? correlation : hn::Max(Zero(), correlation);
    const V curvature = hn::Abs(trust) / varianceW;
    const V ofW = hn::Abs(correlation) * curvature;
    const V ofF = Zero() - trust * scale;
    const V terms[4] = { ofW, ofF, Zero() - ofW * meanW - ofF * meanF, curvature };
    cost = cost + hn::IfThenElseZero(used, Splat(0.5) * Get(in) * hn::NegMulAdd(trust, trust, Splat(1)));
    for (int c = 0; c < 4; ++c)
    {
      Put(hn::IfThenElseZero(used, Splat(weight) * terms[c]), out + c * pitch);
    }
  }
  return weight * Sum(cost);
}

void
AddCorrelationDerivatives(const ImagePair & pair, int y, int z, float * rows, std::ptrdiff_t pitch)
{
  const Range range = pair.RowRange(y, z);
  const float * fixed = pair.fixed->Row(y, z);
  const float * warped = pair.warped.Row(y, z);
  for (int x = range.begin; x < range.end; x += Width)
  {
    const float * c = rows + 2 * pitch + x;
    AddTo(hn::MulAdd(Get(c), Get(warped + x), hn::MulAdd(Get(c + pitch), Get(fixed + x), Get(c + 2 * pitch))),
          rows + x);
    AddTo(Get(c + 3 * pitch), rows + pitch + x);
  }
}
} // namespace itk::ocrdir::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace itk::ocrdir
{
HWY_EXPORT(Products);
HWY_EXPORT(WindowCoefficients);
HWY_EXPORT(AddCorrelationDerivatives);

namespace
{
/** What reaches a row of the windows' grid: no voxel that counts, such voxels through a window, or those themselves. */
enum class Reach : char
{
  None,
  Windows,
  Voxels
};

std::vector<Reach>
ReachOfRows(const ImagePair & pair, const Index3 & factors)
{
  const Index3 size = Coarsen(pair.Size(), factors);
  std::vector<Reach> reach(RowNumber(size, 0, size[2]), Reach::None);
  ForEachNode({ {}, { 1, size[1], size[2] } }, [&](const Index3 & row) {
    const auto around = [&](const Index3 & step, const Index3 & limit, const Index3 & width) {
      Box box{ {}, { 1, 1, 1 } };
      for (const int a : { 1, 2 })
      {
        box.begin[a] = std::max(row[a] * step[a] - width[a] + 1, 0);
        box.end[a] = std::min(row[a] * step[a] + width[a], limit[a]);
      }
      return box;
    };
    bool counts = false;
    ForEachNode(around(factors, pair.Size(), factors),
                [&](const Index3 & fine) { counts = counts || !pair.RowRange(fine[1], fine[2]).Empty(); });
    if (counts)
    {
      ForEachNode(around({ 1, 1, 1 }, size, { 2, 2, 2 }), [&](const Index3 & other) {
        Reach & known = reach[RowNumber(size, other[1], other[2])];
        known = std::max(known, other == row ? Reach::Voxels : Reach::Windows);
      });
    }
  });
  return reach;
}

class LocalCorrelation : public Metric
{
public:
  LocalCorrelation(const Geometry & grid, double varianceFloor, bool anySign, double weight)
    : m_Factors(FactorsFor(grid, 2 * FinestSpacing(grid), 2))
    , m_Weights(SmoothingWeights(Coarsen(grid, m_Factors), 0.25))
    , m_VarianceFloor(varianceFloor)
    , m_AnySign(anySign)
    , m_Weight(weight)
  {}

  double
  Evaluate(const ImagePair & pair, double count) override
  {
    if (m_Sums.Empty())
    {
      m_Sums = pair.workspace->Take(Coarsen(pair.Size(), m_Factors), 6);
    }
    const Index3 & size = m_Sums.Size();
    const auto products = [&](int y, int z, Volume & rows) { return HWY_DYNAMIC_DISPATCH(Products)(pair, y, z, rows); };
    Restrict(pair.Size(), m_Factors, 0, products, m_Sums);

    const std::vector<Reach> reach = ReachOfRows(pair, m_Factors);
    Volume coefficients = pair.workspace->Take(size, 4);
    const auto cost = SumBlocks(size, [&](const RowBlock & block) {
      Volume lines = Volume::Rows(size[0], 6);
      Volume windows = Volume::Rows(size[0], 6);
      std::array<double, 1> total{};
      for (const auto [y, z] : block)
      {
        if (reach[RowNumber(size, y, z)] != Reach::None)
        {
          SmoothRow(m_Sums, m_Weights, false, y, z, lines, windows.Row(0, 0));
          total[0] += HWY_DYNAMIC_DISPATCH(WindowCoefficients)(windows, m_VarianceFloor, m_AnySign, m_Weight,
                                                               coefficients.Row(y, z));
        }
      }
      return total;
    });
    ForEachBlock(size, [&](const RowBlock & block) {
      Volume lines = Volume::Rows(size[0], 4);
      for (const auto [y, z] : block)
      {
        if (reach[RowNumber(size, y, z)] == Reach::Voxels)
        {
          SmoothRow(coefficients, m_Weights, false, y, z, lines, m_Sums.Row(y, z));
        }
      }
    });
    return cost[0] * static_cast<double>(Count(m_Factors)) / count;
  }

  void
  AddDerivatives(const ImagePair & pair, int y, int z, float * rows, std::ptrdiff_t pitch) const override
  {
    ProlongRow(m_Sums, 4, m_Factors, y, z, pair.RowRange(y, z), rows + 2 * pitch, pitch);
    HWY_DYNAMIC_DISPATCH(AddCorrelationDerivatives)(pair, y, z, rows, pitch);
  }

  void
  Release() override
  {
    m_Sums = {};
  }

private:
  Index3 m_Factors;
  Vector3 m_Weights;
  double m_VarianceFloor;
  bool m_AnySign;
  double m_Weight;
  Volume m_Sums; // and, once those are used, the coefficients
};
} // namespace

std::unique_ptr<Metric>
MakeLocalCorrelation(const Geometry & grid, double varianceFloor, double weight)
{
  return std::make_unique<LocalCorrelation>(grid, varianceFloor, false, weight);
}

std::unique_ptr<Metric>
MakeUnsignedCorrelation(const Geometry & grid, double varianceFloor)
{
  return std::make_unique<LocalCorrelation>(grid, varianceFloor, true, 1);
}

void
AddLocalCorrelation(double weight, const MetricSite & site)
{
  site.images.AddMetric(MakeLocalCorrelation(site.objective.Grid(), site.settings.varianceFloor, weight));
}
} // namespace itk::ocrdir
#endif
