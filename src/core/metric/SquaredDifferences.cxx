#include "metric/MetricTable.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "metric/SquaredDifferences.cxx"
#include <hwy/foreach_target.h>

#include "grid/Simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace itk::ocrdir::HWY_NAMESPACE
{
/** Sums of F, F^2, d, d^2 and F d, with d = W - F, which stays accurate as W nears F. */
std::array<double, 5>
DifferenceSums(const ImagePair & pair, const RowBlock & block)
{
  std::array<double, 5> total{};
  for (const auto [y, z] : block)
  {
    const Range range = pair.RowRange(y, z);
    const float * fixed = pair.fixed->Row(y, z);
    const float * warped = pair.warped.Row(y, z);
    V sums[5] = { Zero(), Zero(), Zero(), Zero(), Zero() };
    const std::array ahead{ Lookahead(pair.fixed, y, z), Lookahead(&pair.warped, y, z) };
    for (int x = range.begin; x < range.end; x += Width)
    {
      Fetch(ahead, x);
      const V difference = Get(warped + x) - Get(fixed + x);
      const Mask counts = hn::And(IsNumber(difference), hn::Lt(Positions(x), Splat(range.end)));
      const V f = hn::IfThenElseZero(counts, Get(fixed + x));
      const V d = hn::IfThenElseZero(counts, difference);
      sums[0] = sums[0] + f;
      sums[1] = hn::MulAdd(f, f, sums[1]);
      sums[2] = sums[2] + d;
      sums[3] = hn::MulAdd(d, d, sums[3]);
      sums[4] = hn::MulAdd(f, d, sums[4]);
    }
    for (int i = 0; i < 5 && !range.Empty(); ++i)
    {
      total[i] += Sum(sums[i]);
    }
  }
  return total;
}

/** The derivatives of weight / 2 * (gain W + offset - F)^2. */
void
AddDifferenceDerivatives(const ImagePair & pair,
                         int y,
                         int z,
                         const Vector3 & weightGainOffset,
                         float * first,
                         float * second)
{
  const auto [weight, gain, offset] = weightGainOffset;
  const Range range = pair.RowRange(y, z);
  const float * fixed = pair.fixed->Row(y, z);
  const float * warped = pair.warped.Row(y, z);
  for (int x = range.begin; x < range.end; x += Width)
  {
    const V residual = hn::MulAdd(Splat(gain), Get(warped + x), Splat(offset)) - Get(fixed + x);
    AddTo(Splat(weight * gain) * residual, first + x);
    AddTo(Splat(weight * gain * gain), second + x);
  }
}
} // namespace itk::ocrdir::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace itk::ocrdir
{
HWY_EXPORT(DifferenceSums);
HWY_EXPORT(AddDifferenceDerivatives);

namespace
{
class SquaredDifferences : public Metric
{
public:
  explicit SquaredDifferences(double weight = 1)
    : m_WeightGainOffset{ weight, 1, 0 }
  {}

  double
  Evaluate(const ImagePair & pair, double count) override
  {
    return m_WeightGainOffset[0] * Means(pair, count)[3] / 2;
  }

  void
  AddDerivatives(const ImagePair & pair, int y, int z, float * rows, std::ptrdiff_t pitch) const override
  {
    HWY_DYNAMIC_DISPATCH(AddDifferenceDerivatives)(pair, y, z, m_WeightGainOffset, rows, rows + pitch);
  }

protected:
  static std::array<double, 5>
  Means(const ImagePair & pair, double count)
  {
    auto sums =
      SumBlocks(pair.Size(), [&](const RowBlock & block) { return HWY_DYNAMIC_DISPATCH(DifferenceSums)(pair, block); });
    for (double & sum : sums)
    {
      sum /= count;
    }
    return sums;
  }

  Vector3 m_WeightGainOffset;
};

class FittedDifferences : public SquaredDifferences
{
public:
  explicit FittedDifferences(double weight)
    : m_Weight(weight)
  {}

  double
  Evaluate(const ImagePair & pair, double count) override
  {
    const auto [f, ff, d, dd, fd] = Means(pair, count);
    constexpr double tiny = 1e-12;
    const double fixedVariance = std::max(ff - f * f, 0.0) + tiny;
    const double covariance = fixedVariance + fd - f * d;
    const double warpedVariance = std::max(2 * covariance - fixedVariance + dd - d * d, tiny);
    const double gain = covariance / warpedVariance;
    // Without a floor the weight would grow without bound on images that can match exactly, or are nearly constant.
    const double unexplained = std::max(fixedVariance - gain * covariance, 0.0) + std::max(0.01 * fixedVariance, 1e-4);
    m_WeightGainOffset = { m_Weight / unexplained, gain, f - gain * (f + d) };
    return m_Weight / 2 * std::log(unexplained / fixedVariance);
  }

private:
  double m_Weight;
};
} // namespace

std::unique_ptr<Metric>
MakeSquaredDifferences(double weight)
{
  return std::make_unique<SquaredDifferences>(weight);
}

std::unique_ptr<Metric>
MakeFittedDifferences(double weight)
{
  return std::make_unique<FittedDifferences>(weight);
}

void
AddSquaredDifferences(double weight, const MetricSite & site)
{
  site.images.AddMetric(site.settings.rawDifferences ? MakeSquaredDifferences(weight) : MakeFittedDifferences(weight));
}
} // namespace itk::ocrdir
#endif
