#include "metric/MetricTable.h"

#include "grid/Parallel.h"

namespace itk::ocrdir
{
namespace
{
constexpr int Bins = 36;
constexpr int Margin = 2; // empty bins at each end, so that smoothing loses no mass
constexpr float BinsPerUnit = Bins - 1 - 2 * Margin;

using Table = std::array<double, std::size_t{ Bins } * Bins>; // the fixed intensity picks the row

/** An intensity shared between a bin and the next. */
struct Place
{
  explicit Place(float intensity)
    : fraction(Margin + BinsPerUnit * std::clamp(intensity, 0.0F, 1.0F))
    , bin(static_cast<int>(fraction))
  {
    fraction -= static_cast<float>(bin);
  }

  float fraction;
  int bin;
};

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
    const Table counts = SumBlocks(pair.Size(), [&](const RowBlock & block) { return Histogram(pair, block); });
    const Table joint = Smoothed(counts);
    std::array<double, Bins> ofFixed{};
    std::array<double, Bins> ofWarped{};
    for (int i = 0; i < Bins * Bins; ++i)
    {
      ofFixed[i / Bins] += joint[i];
      ofWarped[i % Bins] += joint[i];
    }
    double information = 0;
    Table logRatio{};
    for (int i = 0; i < Bins * Bins; ++i)
    {
      const double independent = ofFixed[i / Bins] * ofWarped[i % Bins] / count;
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
    ForEachVoxel(pair, y, z, [&](int x, int i, float downward, float /*across*/) {
      const float slope = m_Slope[i] + downward * (m_Slope[i + Bins] - m_Slope[i]);
      rows[x] += slope;
      rows[pitch + x] += m_Curvature;
    });
  }

private:
  template <typename Visit>
  static void
  ForEachVoxel(const ImagePair & pair, int y, int z, const Visit & visit)
  {
    const Range range = pair.RowRange(y, z);
    const float * fixed = pair.fixed->Row(y, z);
    const float * warped = pair.warped.Row(y, z);
    for (int x = range.begin; x < range.end; ++x)
    {
      if (std::isnan(fixed[x] + warped[x]))
      {
        continue;
      }
      const Place f(fixed[x]);
      const Place w(warped[x]);
      visit(x, f.bin * Bins + w.bin, f.fraction, w.fraction);
    }
  }

  static Table
  Histogram(const ImagePair & pair, const RowBlock & block)
  {
    Table counts{};
    for (const auto [y, z] : block)
    {
      ForEachVoxel(pair, y, z, [&counts](int /*x*/, int i, double downward, double across) {
        counts[i] += (1 - downward) * (1 - across);
        counts[i + 1] += (1 - downward) * across;
        counts[i + Bins] += downward * (1 - across);
        counts[i + Bins + 1] += downward * across;
      });
    }
    return counts;
  }

  /** The curvature is the mean squared slope: the Fisher information about W. */
  void
  TabulateDerivatives(const Table & logRatio, const Table & counts, double count)
  {
    double fisher = 0;
    for (int i = 0; i + 1 < Bins * Bins; ++i)
    {
      const double slope = BinsPerUnit * (logRatio[i] - logRatio[i + 1]);
      m_Slope[i] = static_cast<float>(m_Weight * slope);
      fisher += slope * slope * (counts[i] + counts[i + 1]) / (2 * count);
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
