#include "metric/Structure.h"

#include "grid/Smooth.h"
#include "metric/ChannelTerm.h"
#include "metric/MetricTable.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "metric/Structure.cxx"
#include <hwy/foreach_target.h>

#include "grid/Simd-inl.h"

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace itk::ocrdir::HWY_NAMESPACE
{
/** d_n before the window. Returns the sum of its mean over n, and the number of voxels where that is not zero. */
std::array<double, 2>
SelfDistances(const ScalarImage & image, const std::vector<Index3> & steps, const RowBlock & block, Volume & out)
{
  const int length = image.grid.size[0];
  std::vector<double> weights;
  weights.reserve(steps.size());
  for (const Index3 & step : steps)
  {
    weights.push_back(std::pow(FinestSpacing(image.grid) / Norm(image.grid.indexToPoint.Linear(ToVector(step))), 2));
  }
  std::array<double, 2> total{};
  for (const auto [y, z] : block)
  {
    const Stencil stencil(image.values, y, z);
    V sum = Zero();
    V count = Zero();
    for (int x = 0; x < length; x += Width)
    {
      const Span span(x, length);
      V mean = Zero();
      for (int c = 0; c < out.Channels(); ++c)
      {
        const auto square = [&](int sign) HWY_ATTR {
          const V step =
            stencil.At(span, 0, sign * steps[c][0], sign * steps[c][1], sign * steps[c][2]) - stencil.At(span, 0);
          return hn::IfThenElseZero(hn::And(IsNumber(step), span.inside), step * step);
        };
        const V distance = Splat(weights[c]) * (square(1) + square(-1));
        Put(distance, out.Row(y, z, c) + x);
        mean = hn::MulAdd(Splat(1.0 / out.Channels()), distance, mean);
      }
      sum = sum + hn::Sqrt(mean);
      count = count + hn::IfThenElseZero(hn::Gt(mean, Zero()), Splat(1));
    }
    total = { total[0] + Sum(sum), total[1] + Sum(count) };
  }
  return total;
}

void
SimilarityRow(const Volume & image, double floor, double meanShare, int y, int z, Volume & distances)
{
  for (int x = 0; x < image.Size()[0]; x += Width)
  {
    V mean = Splat(floor);
    for (int c = 0; c < distances.Channels(); ++c)
    {
      mean = hn::MulAdd(Splat(1.0 / distances.Channels()), Get(distances.Row(y, z, c) + x), mean);
    }
    const V scale = Splat(-1) / mean;
    V sum = Zero();
    for (int c = 0; c < distances.Channels(); ++c)
    {
      const V similarity = hn::Exp(Floats(), scale * Get(distances.Row(y, z, c) + x));
      Put(similarity, distances.Row(y, z, c) + x);
      sum = sum + similarity;
    }
    const V offset = hn::IfThenElse(IsNumber(Get(image.Row(y, z) + x)),
                                    Splat((meanShare - 1) / distances.Channels()) * sum, NotANumber());
    for (int c = 0; c < distances.Channels(); ++c)
    {
      AddTo(offset, distances.Row(y, z, c) + x);
    }
  }
}
} // namespace itk::ocrdir::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace itk::ocrdir
{
HWY_EXPORT(SelfDistances);
HWY_EXPORT(SimilarityRow);

ScalarImage
DescribeStructure(const ScalarImage & image, double meanShare)
{
  const Index3 & size = image.grid.size;
  const std::vector<Index3> steps =
    size[2] > 1 ? std::vector<Index3>{ { 1, 1, 0 }, { 1, -1, 0 }, { 1, 0, 1 }, { 1, 0, -1 }, { 0, 1, 1 }, { 0, 1, -1 } }
                : std::vector<Index3>{ { 1, 1, 0 }, { 1, -1, 0 }, { 1, 0, 0 }, { 0, 1, 0 } };
  const int channels = static_cast<int>(steps.size());
  Volume distances(size, channels);
  const auto sums = SumBlocks(
    size, [&](const RowBlock & block) { return HWY_DYNAMIC_DISPATCH(SelfDistances)(image, steps, block, distances); });
  ScalarImage descriptor{ image.grid, Volume(size, channels) };
  Smooth(distances, channels, SmoothingWeights(image.grid, 0.25), false, descriptor.values);
  const double floor = 0.1 * std::pow(sums[0] / std::max(sums[1], 1.0), 2) + 1e-12;
  ForEachRow(size, [&](int y, int z) {
    HWY_DYNAMIC_DISPATCH(SimilarityRow)(image.values, floor, meanShare, y, z, descriptor.values);
  });
  return descriptor;
}

void
AddStructure(double weight, const MetricSite & site)
{
  const double share = site.settings.structureMeanShare;
  site.objective.Add(std::make_unique<ChannelTerm>(DescribeStructure(site.fixed, share),
                                                   DescribeStructure(site.moving, share), site.objective.Where(),
                                                   weight, &site.images.Rows()));
}
} // namespace itk::ocrdir
#endif
