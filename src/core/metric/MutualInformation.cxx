#include "metric/MetricTable.h"

#include "grid/Parallel.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "metric/MutualInformation.cxx"
#include <hwy/foreach_target.h>

#include "grid/Interpolate-inl.h"

HWY_BEFORE_NAMESPACE();
namespace itk::ocrdir::HWY_NAMESPACE
{
constexpr int Bins = 36;
constexpr int Margin = 2; // empty bins at each end, so that smoothing loses no mass
constexpr float BinsPerUnit = Bins - 1 - 2 * Margin;

using Table = std::array<double, std::size_t{ Bins } * Bins>; // the warped intensity picks the row

/** A vector of voxels, each shared between four cells of the table. Those that do not count have the first. */
struct Places
{
  HWY_INLINE
  Places(const ImagePair & pair, int x, int y, int z)
  {
    const V intensity[2] = { Get(pair.fixed->Row(y, z) + x), Get(pair.warped.Row(y, z) + x) };
    counts = hn::And(IsNumber(intensity[0] + intensity[1]), hn::Lt(Positions(x), Splat(pair.Size()[0])));
    V bin[2];
    for (int side = 0; side < 2; ++side)
    {
      const V clamped = hn::Min(hn::Max(intensity[side], Zero()), Splat(1));
      const V place = hn::IfThenElseZero(counts, hn::MulAdd(Splat(BinsPerUnit), clamped, Splat(Margin)));
      bin[side] = hn::Floor(place);
      fraction[side] = place - bin[side];
    }
    hn::Store(hn::ConvertTo(Integers(), hn::MulAdd(bin[1], Splat(Bins), bin[0])), Integers(), cells);
  }

  HWY_ALIGN std::int32_t cells[Width];
  V fraction[2]; // of the fixed and of the warped intensity
  Mask counts;
};

Table
JointHistogram(const ImagePair & pair, const RowBlock & block)
{
  // A voxel's four shares lie side by side, so that one addition takes them all.
  const hn::CappedTag<float, 4> four;
  std::vector<float> shares(4 * std::tuple_size_v<Table>);
  for (const auto [y, z] : block)
  {
    const Range range = pair.RowRange(y, z);
    for (int x = range.begin; x < range.end; x += Width)
    {
      const Places places(pair, x, y, z);
      const auto [f, w] = places.fraction;
      const V lower = hn::IfThenElseZero(places.counts, Splat(1) - w);
      float own[4 * Width];
      hn::StoreInterleaved4(lower - lower * f, lower * f, w - w * f, w * f, Floats(), own);
      for (std::size_t i = 0; i < std::size(own); i += hn::MaxLanes(four))
      {
        float * const cell = &shares[std::size_t{ 4 } * places.cells[i / 4] + i % 4];
        hn::StoreU(hn::LoadU(four, cell) + hn::LoadU(four, own + i), four, cell);
      }
    }
  }
  Table counts{};
  for (std::size_t i = 0; i + Bins + 1 < counts.size(); ++i)
  {
    counts[i] += shares[4 * i];
    counts[i + 1] += shares[4 * i + 1];
    counts[i + Bins] += shares[4 * i + 2];
    counts[i + Bins + 1] += shares[4 * i + 3];
  }
  return counts;
}

void
AddInformationDerivatives(const ImagePair & pair,
                          int y,
                          int z,
                          const float * slopes,
                          float curvature,
                          float * first,
                          float * second)
{
  const Range range = pair.RowRange(y, z);
  for (int x = range.begin; x < range.end; x += Width)
  {
    const Places places(pair, x, y, z);
    AddTo(LerpPairs(slopes, places.cells, places.fraction[0]), first + x);
    AddTo(Splat(curvature), second + x);
  }
}
} // namespace itk::ocrdir::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace itk::ocrdir
{
HWY_EXPORT(JointHistogram);
HWY_EXPORT(AddInformationDerivatives);

namespace
{
using HWY_NAMESPACE::Bins;
using HWY_NAMESPACE::BinsPerUnit;
using HWY_NAMESPACE::Table;

/** A binomial filter along both axes. It is its own adjoint. */
Table
Smoothed(Table table)
{
  for (const int stride : { 1, Bins })
  {
    const Table before = table;
    for (int i = stride; i + stride < Bins * Bins; ++i)
    {
      table[i] = 0.5 * before[i] + 0.25 * (before[i - stride] + before[i + stride]);
    }
  }
  return table;
}

class MutualInformation : public Metric
{
public:
  explicit MutualInformation(double weight)
    : m_Weight(weight)
  {}

  double
  Evaluate(const ImagePair & pair, double count) override
  {
    const Table counts =
      SumBlocks(pair.Size(), [&](const RowBlock & block) { return HWY_DYNAMIC_DISPATCH(JointHistogram)(pair, block); });
    const Table joint = Smoothed(counts);
    std::array<double, Bins> ofFixed{};
    std::array<double, Bins> ofWarped{};
    for (int i = 0; i < Bins * Bins; ++i)
    {
      ofFixed[i % Bins] += joint[i];
      ofWarped[i / Bins] += joint[i];
    }
    double information = 0;
    Table logRatio{};
    for (int i = 0; i < Bins * Bins; ++i)
    {
      const double independent = ofFixed[i % Bins] * ofWarped[i / Bins] / count;
      // The small share of independence keeps the logarithm tame in bins that are almost empty.
      logRatio[i] = independent > 0 ? std::log(joint[i] / independent + 1e-3) : 0;
      information += joint[i] * logRatio[i] / count;
    }
    TabulateDerivatives(Smoothed(logRatio), counts, count);
    return -m_Weight * information;
  }

  void
  AddDerivatives(const ImagePair & pair, int y, int z, float * rows, std::ptrdiff_t pitch) const override
  {
    HWY_DYNAMIC_DISPATCH(AddInformationDerivatives)(pair, y, z, m_Slope.data(), m_Curvature, rows, rows + pitch);
  }

private:
  /** The curvature is the mean squared slope: the Fisher information about W. */
  void
  TabulateDerivatives(const Table & logRatio, const Table & counts, double count)
  {
    double fisher = 0;
    for (int i = 0; i + Bins < Bins * Bins; ++i)
    {
      const double slope = BinsPerUnit * (logRatio[i] - logRatio[i + Bins]);
      m_Slope[i] = static_cast<float>(m_Weight * slope);
      fisher += slope * slope * (counts[i] + counts[i + Bins]) / (2 * count);
    }
    m_Curvature = static_cast<float>(m_Weight * fisher);
  }

  double m_Weight;
  std::array<float, std::size_t{ Bins } * Bins> m_Slope{};
  float m_Curvature = 0;
};
} // namespace

std::unique_ptr<Metric>
MakeMutualInformation(double weight)
{
  return std::make_unique<MutualInformation>(weight);
}

void
AddMutualInformation(double weight, const MetricSite & site)
{
  site.images.AddMetric(MakeMutualInformation(weight));
}
} // namespace itk::ocrdir
#endif
