#include "analysis/Background.h"

#include "grid/Region.h"
#include "grid/Smooth.h"
#include "grid/Parallel.h"

#include <map>

namespace itk::ocrdir
{
namespace
{
/** Visit some thousands of nodes, spread evenly. */
template <typename Visit>
void
ForSomeNodes(const Index3 & size, const Visit & visit)
{
  const std::size_t count = std::min<std::size_t>(Count(size), 20000);
  for (std::size_t i = 0; i < count; ++i)
  {
    // One from each of equal stretches, at a place that no period of the image can lock onto.
    const std::size_t stretch = Count(size) / count;
    const std::size_t number = i * Count(size) / count + (i * 2654435761U >> 8) % stretch;
    const auto row = static_cast<int>(number / size[0]);
    visit(Index3{ static_cast<int>(number % size[0]), row % size[1], row / size[1] });
  }
}

/** The values that fill some region at a face of the image, the most common first. */
std::vector<float>
Constants(const Volume & image)
{
  const Index3 & size = image.Size();
  std::map<float, std::array<int, 2>> counts; // anywhere, and on a face
  int samples = 0;
  ForSomeNodes(size, [&](const Index3 & node) {
    ++samples;
    Index3 onFace = node;
    onFace[samples % 3] = samples % 2 * (size[samples % 3] - 1);
    for (const int kind : { 0, 1 })
    {
      const Index3 & at = kind == 0 ? node : onFace;
      bool flat = kind == 0 || size[samples % 3] > 1;
      ForEachNeighbor(at, size, [&](const Index3 & other) { flat = flat && image.At(other) == image.At(at); });
      if (flat && !std::isnan(image.At(at)))
      {
        ++counts[image.At(at)][kind];
      }
    }
  });
  std::vector<float> values;
  for (const auto & [value, count] : counts)
  {
    if (count[0] > samples / 200 && count[1] > samples / 100)
    {
      values.push_back(value);
    }
  }
  std::stable_sort(values.begin(), values.end(), [&](float a, float b) { return counts[a][0] > counts[b][0]; });
  values.resize(std::min<std::size_t>(values.size(), 3));
  return values;
}

bool
IsPadding(const Volume & image, float value)
{
  std::vector<float> rest;
  std::vector<float> rim;
  ForSomeNodes(image.Size(), [&](const Index3 & node) {
    if (const float here = image.At(node); here != value && !std::isnan(here))
    {
      rest.push_back(here);
      ForEachNeighbor(node, image.Size(),
                      [&](const Index3 & other) { image.At(other) == value ? rim.push_back(here) : void(); });
    }
  });
  if (rest.size() < 100)
  {
    return false;
  }
  std::sort(rest.begin(), rest.end());
  const float low = rest[rest.size() / 200];
  const float high = rest[rest.size() - 1 - rest.size() / 200];
  const float range = high - low;
  const auto shareNear = [&](const std::vector<float> & values, float level) {
    const auto near = [&](float each) { return std::abs(each - level) < 0.1F * range; };
    return static_cast<double>(std::count_if(values.begin(), values.end(), near)) /
           static_cast<double>(values.size() + 1);
  };
  // A drawn shape has two levels, and neither is padding.
  if (shareNear(rest, low) + shareNear(rest, high) > 0.97 || !(range > 0))
  {
    return false;
  }
  const bool farBelow = value < low - 0.3F * range && low - value < 50 * range;
  const auto besideGround = [&](float level) {
    return std::abs(value - level) > 0.5F * range && shareNear(rest, level) > 0.1 && shareNear(rim, level) > 0.5;
  };
  return (farBelow && (value < 0 || shareNear(rest, low) > 0.15)) || (value <= low && besideGround(high));
}

/** The variance of the noise on the faces of the image, if much of them is strong white noise; or 0. */
double
NoiseOnFaces(const Volume & image)
{
  const Index3 & size = image.Size();
  const int side = size[2] > 1 ? 4 : 8;
  std::vector<double> variances;
  int cells = 0;
  int samples = 0;
  ForSomeNodes(size, [&](Index3 first) {
    const int axis = ++samples / 32 % 3;
    if (samples % 32 != 0 || size[axis] == 1)
    {
      return;
    }
    first[axis] = samples / 32 % 2 * size[axis];
    Box cell;
    for (int a = 0; a < 3; ++a)
    {
      cell.begin[a] = std::max(std::min(first[a], size[a] - side), 0);
      cell.end[a] = std::min(cell.begin[a] + side, size[a]);
    }
    Vector3 moments{};
    std::array<double, 2> steps{};
    ForEachNode(cell, [&](const Index3 & node) {
      const double value = image.At(node);
      moments = moments + Vector3{ 1, value, value * value };
      ForEachNeighbor(node, size, [&](const Index3 & other) {
        steps = { steps[0] + 1, steps[1] + std::pow(image.At(other) - value, 2) };
      });
    });
    ++cells;
    // In white noise the mean squared step to a neighbour is twice the variance.
    const double variance = moments[2] / moments[0] - std::pow(moments[1] / moments[0], 2);
    if (variance > 0.12 * 0.12 && std::abs(steps[1] / steps[0] / (2 * variance) - 1) < 0.25)
    {
      variances.push_back(variance);
    }
  });
  std::sort(variances.begin(), variances.end());
  return static_cast<double>(variances.size()) > 0.2 * cells ? variances[variances.size() * 2 / 3] : 0;
}
} // namespace

bool
LeaveOutPadding(Volume & image)
{
  for (const float value : Constants(image))
  {
    if (IsPadding(image, value))
    {
      ForEachRow(image.Size(), [&](int y, int z) {
        std::replace(image.Row(y, z), image.Row(y, z) + image.Size()[0], value, Excluded);
      });
      return true;
    }
  }
  return false;
}

bool
LeaveOutNoise(Volume & image)
{
  const double variance = NoiseOnFaces(image);
  if (variance == 0)
  {
    return false;
  }
  // Roughness is the squared difference from the neighbours' mean, which in noise averages a little over its variance.
  const Index3 & size = image.Size();
  Volume roughness(size);
  ForEachRow(size, [&](int y, int z) {
    for (Index3 node{ 0, y, z }; node[0] < size[0]; ++node[0])
    {
      std::array<double, 2> sum{};
      ForEachNeighbor(node, size, [&](const Index3 & other) { sum = { sum[0] + 1, sum[1] + image.At(other) }; });
      const double square = std::pow(image.At(node) - sum[1] / sum[0], 2);
      roughness.At(node) = static_cast<float>(std::isnan(square) ? variance : std::min(square, variance));
    }
  });
  Volume spare(size);
  for (int pass = 0; pass < (size[2] > 1 ? 2 : 6); ++pass)
  {
    Smooth(roughness, 1, { 0.25, 0.25, 0.25 }, false, spare);
    std::swap(roughness, spare);
  }
  const Region rough(size, [&](const Index3 & node) { return roughness.At(node) > 0.3 * variance; });
  const Region noise = rough.Grown(-1).Outer().Grown(3).Grown(-2);
  // An image that is noisy throughout has no ground to tell apart.
  if (noise.Members() > 0.97 * static_cast<double>(Count(size)) || noise.Members() == 0)
  {
    return false;
  }
  ForEachNode({ {}, size }, [&](const Index3 & node) { image.At(node) = noise.Has(node) ? Excluded : image.At(node); });
  return true;
}

std::optional<float>
BlankValue(const Volume & image)
{
  const std::vector<float> values = Constants(image);
  return values.empty() ? std::nullopt : std::optional(values.front());
}
} // namespace itk::ocrdir
