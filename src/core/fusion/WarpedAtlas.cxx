#include "fusion/WarpedAtlas.h"

#include "field/LabelWeights.h"
#include "grid/Parallel.h"
#include "itkOCRDIRPixels.h"

namespace itk::ocrdir
{
namespace
{
/** Each level becomes the mean of the target where the image has it, which serves across contrasts too. A mean spreads
 * less than what it is taken of, so the target's spread is then restored. */
void
MatchContrast(const Intensities & target, Intensities & image)
{
  constexpr int levels = 256;
  std::array<double, levels> counts{};
  std::array<double, levels> sums{};
  double squares = 0;
  for (std::size_t i = 0; i < image.size(); ++i)
  {
    ++counts[image[i]];
    sums[image[i]] += target[i];
    squares += target[i] * target[i];
  }
  std::array<double, levels> means{};
  double mean = 0;
  double explained = 0;
  for (int level = 0; level < levels; ++level)
  {
    double count = 1e-9;
    for (int other = 0; other < levels; ++other)
    {
      constexpr double width = 8; // levels; a small image has few voxels at each
      const double weight = std::exp(-std::pow((other - level) / width, 2) / 2);
      count += weight * counts[other];
      means[level] += weight * sums[other];
    }
    means[level] /= count;
    mean += counts[level] * means[level] / static_cast<double>(image.size());
    explained += counts[level] * means[level] * means[level];
  }
  const double ofMean = static_cast<double>(image.size()) * mean * mean;
  const double gain = std::sqrt(std::clamp((squares - ofMean) / std::max(explained - ofMean, 1e-9), 1.0, 4.0));
  for (std::uint8_t & value : image)
  {
    value = ToPixel<std::uint8_t>(mean + gain * (means[value] - mean));
  }
}
} // namespace

Intensities
Quantize(const ImageSource & image)
{
  const Volume values = LoadVolume(image);
  const Index3 & size = image.grid.size;
  std::vector<float> samples;
  const std::size_t stride = Count(size) / 100000 | 1;
  std::size_t seen = 0;
  ForEachNode({ {}, size }, [&](const Index3 & node) {
    if (seen++ % stride == 0 && std::isfinite(values.At(node)))
    {
      samples.push_back(values.At(node));
    }
  });
  Intensities bytes(Count(size));
  if (samples.empty())
  {
    return bytes;
  }
  std::sort(samples.begin(), samples.end());
  const float low = samples[samples.size() / 1000];
  const float high = samples[samples.size() - 1 - samples.size() / 1000];
  const float scale = 255 / ((high > low ? high : samples.back()) - low + 1e-30F);
  ForEachRow(size, [&](int y, int z) {
    std::transform(
      values.Row(y, z), values.Row(y, z) + size[0], &bytes[NodeNumber(size, { 0, y, z })], [&](float value) {
        return value > low ? static_cast<std::uint8_t>(std::min((value - low) * scale + 0.5F, 255.0F)) : std::uint8_t{};
      });
  });
  return bytes;
}

WarpedAtlas
WarpAtlas(const Intensities & target,
          const ImageSource & warped,
          const Geometry & grid,
          const std::vector<std::uint16_t> & places,
          const GridMap & map)
{
  const Index3 & size = map.field.grid.size;
  WarpedAtlas atlas{ Quantize(warped),
                     std::vector<SoftLabel>(Count(size), { SoftLabel::Absent, SoftLabel::Absent, 0 }) };
  MatchContrast(target, atlas.image);
  const Affine toLabels = Inverse(grid.indexToPoint);
  ForEachRow(size, [&](int y, int z) {
    for (Index3 node{ 0, y, z }; node[0] < size[0]; ++node[0])
    {
      if (const Vector3 index = toLabels(map(node)); Covers(grid.size, index))
      {
        const auto [first, second] = HeaviestTwo(grid, index, [&](std::size_t voxel) { return places[voxel]; });
        SoftLabel & label = atlas.labels[NodeNumber(size, node)];
        label.first = first.label;
        label.second = second.label;
        label.share =
          static_cast<std::uint32_t>(std::lround(SoftLabel::Parts * second.weight / (first.weight + second.weight)));
      }
    }
  });
  return atlas;
}
} // namespace itk::ocrdir
