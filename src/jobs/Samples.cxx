#include "jobs/Samples.h"

#include "grid/Parallel.h"

#include <numeric>

namespace itk::ocrdir
{
namespace
{
/** Of some thousands of voxels, each with the one `lag` further in the other image. It is 0 if an image is constant. */
double
Correlation(const Image & a, const Image & b, std::size_t lag = 0)
{
  double count = 0;
  Vector3 sums{};
  Vector3 products{};
  const std::size_t step = a.Values() > 100000 ? 7 : 1;
  for (std::size_t i = 0; i + lag < a.Values(); i += step)
  {
    const double x = a.As<float>()[i];
    if (const double y = b.As<float>()[i + lag]; std::isfinite(x + y))
    {
      ++count;
      sums = sums + Vector3{ x, y, 0 };
      products = products + Vector3{ x * x, y * y, x * y };
    }
  }
  const Vector3 spread = products - 1 / count * Vector3{ sums[0] * sums[0], sums[1] * sums[1], sums[0] * sums[1] };
  const bool varied = spread[0] > 1e-9 * products[0] && spread[1] > 1e-9 * products[1];
  return varied ? spread[2] / std::sqrt(spread[0] * spread[1]) : 0;
}

/** Of each, its mean correlation with the others. */
std::vector<double>
Likenesses(const std::vector<Image> & samples)
{
  std::vector<double> likeness(samples.size());
  ParallelFor(static_cast<int>(samples.size()), [&](int i) {
    for (const Image & other : samples)
    {
      likeness[i] +=
        &other == &samples[i] ? 0 : Correlation(samples[i], other) / static_cast<double>(samples.size() - 1);
    }
  });
  return likeness;
}
} // namespace

double
MeanOf(const Image & image)
{
  double sum = 0;
  double count = 1e-9;
  std::for_each_n(image.As<float>(), image.Values(), [&](float value) {
    sum += std::isfinite(value) ? value : 0;
    count += std::isfinite(value) ? 1 : 0;
  });
  return sum / count;
}

Image
ChannelOf(const Image & volume, int channel)
{
  Image one = MakeImage(volume.grid, Scalar::Float32);
  one.name = volume.name;
  const ImageSource source = volume.Source(channel);
  for (std::size_t row = 0; row < RowNumber(one.grid.size, 0, one.grid.size[2]); ++row)
  {
    source.read(row, one.As<float>() + row * one.grid.size[0]);
  }
  return one;
}

int
ClearestChannel(const std::vector<Image> & samples)
{
  std::pair<double, int> best{ -INFINITY, 0 };
  for (int channel = 0; channel < samples.front().channels; ++channel)
  {
    std::vector<Image> shown;
    double merit = 0;
    for (const Image & sample : samples)
    {
      const Image & one = shown.emplace_back(ChannelOf(sample, channel));
      merit += Correlation(one, one, 1);
    }
    const std::vector<double> likeness = Likenesses(shown);
    merit = std::accumulate(likeness.begin(), likeness.end(), merit) / static_cast<double>(samples.size());
    constexpr double clearly = 0.1;
    best = merit > best.first + clearly ? std::pair(merit, channel) : best;
  }
  return best.second;
}

std::vector<Image>
ByLikeness(const std::vector<Image> & samples)
{
  const std::vector<double> likeness = Likenesses(samples);
  std::vector<std::size_t> order(samples.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) { return likeness[a] > likeness[b]; });
  std::vector<Image> sorted(samples.size());
  std::transform(order.begin(), order.end(), sorted.begin(), [&](std::size_t i) { return samples[i]; });
  return sorted;
}
} // namespace itk::ocrdir
