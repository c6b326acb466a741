#include "analysis/Background.h"

#include "plan/Constants.h"
#include "grid/Region.h"
#include "grid/Smooth.h"
#include "grid/Parallel.h"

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

/** The mean difference of a voxel from its neighbours, but for those along one axis. */
float
Roughness(const Volume & image, const Index3 & node, int skippedAxis)
{
  std::array<float, 2> sums{};
  ForEachNeighbor(node, image.Size(), [&](const Index3 & other) {
    if (const float step = std::abs(image.At(other) - image.At(node));
        other[skippedAxis] == node[skippedAxis] && !std::isnan(step))
    {
      sums = { sums[0] + step, sums[1] + 1 };
    }
  });
  return sums[0] / std::max(sums[1], 1.0F);
}

float
Median(std::vector<float> values)
{
  const auto middle = values.begin() + static_cast<std::ptrdiff_t>(values.size() / 2);
  std::nth_element(values.begin(), middle, values.end());
  return values.empty() ? 0 : *middle;
}

/** The fill that most voxels on the faces of a box have, among those that `mayFill(value, roughness)`. `range` is the
 * image's. */
template <typename Test>
std::optional<ConstantFill>
MostCommonOnFaces(const Volume & image, const Box & box, float range, const Test & mayFill)
{
  const Index3 size{ box.end[0] - box.begin[0], box.end[1] - box.begin[1], box.end[2] - box.begin[2] };
  std::vector<std::pair<float, float>> faces; // value and roughness
  int samples = 0;
  int onFaces = 0;
  ForSomeNodes(size, [&](Index3 node) {
    const int axis = ++samples % 3;
    node[axis] = samples % 2 * (size[axis] - 1);
    node = { box.begin[0] + node[0], box.begin[1] + node[1], box.begin[2] + node[2] };
    onFaces += size[axis] > 1 ? 1 : 0;
    if (const float value = image.At(node); size[axis] > 1 && !std::isnan(value))
    {
      const float roughness = Roughness(image, node, axis);
      mayFill(value, roughness) ? faces.push_back({ value, roughness }) : void();
    }
  });
  std::sort(faces.begin(), faces.end());
  std::array<std::size_t, 2> most{};
  for (std::size_t first = 0, end = 0; first < faces.size(); ++first)
  {
    while (end < faces.size() && faces[end].first - faces[first].first <= tuned::FillWidth * range)
    {
      ++end;
    }
    most = end - first > most[1] - most[0] ? std::array{ first, end } : most;
  }
  if (static_cast<double>(most[1] - most[0]) <= tuned::FillShareOfFaces * onFaces)
  {
    return std::nullopt;
  }
  std::vector<float> steps(most[1] - most[0]);
  std::transform(&faces[most[0]], &faces[most[0]] + steps.size(), steps.begin(),
                 [](const auto & face) { return face.second; });
  // The mean step in white noise is about its standard deviation. A smooth slope has small steps, and no one level.
  const ConstantFill fill{ faces[(most[0] + most[1]) / 2].first,
                           static_cast<float>(4 * Median(steps) + tuned::FillFloor * range) };
  const auto members =
    std::count_if(faces.begin(), faces.end(), [&](const auto & face) { return fill.Holds(face.first); });
  const bool holds =
    static_cast<double>(members) > tuned::FillShareOfFaces * onFaces && fill.tolerance < tuned::TissueContrast * range;
  return holds ? std::optional(fill) : std::nullopt;
}

bool
IsPadding(const Volume & image, const ConstantFill & fill)
{
  const float value = fill.level;
  std::vector<float> rest;
  std::vector<float> rim;
  ForSomeNodes(image.Size(), [&](const Index3 & node) {
    if (const float here = image.At(node); !fill.Holds(here) && !std::isnan(here))
    {
      rest.push_back(here);
      ForEachNeighbor(node, image.Size(),
                      [&](const Index3 & other) { fill.Holds(image.At(other)) ? rim.push_back(here) : void(); });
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
    const auto near = [&](float each) { return std::abs(each - level) < tuned::SameLevel * range; };
    return static_cast<double>(std::count_if(values.begin(), values.end(), near)) /
           static_cast<double>(values.size() + 1);
  };
  // A drawn shape has two levels, and neither is padding.
  if (shareNear(rest, low) + shareNear(rest, high) > tuned::NearlyAll || !(range > 0))
  {
    return false;
  }
  const bool farBelow = value < low - tuned::PaddingGap[0] * range && low - value < tuned::PaddingGap[1] * range;
  const auto besideBackground = [&](float level) {
    return std::abs(value - level) > 0.5F * range && shareNear(rest, level) > tuned::BackgroundShare &&
           shareNear(rim, level) > 0.5;
  };
  return (farBelow && (value < 0 || shareNear(rest, low) > tuned::BackgroundShare)) ||
         (value <= low && besideBackground(high));
}

/** For each plane across each axis, the voxels that differ from a fill. */
std::array<std::vector<int>, 3>
CountByPlane(const Volume & image, const ConstantFill & fill)
{
  const Index3 & size = image.Size();
  std::array counts{ std::vector<int>(size[0]), std::vector<int>(size[1]), std::vector<int>(size[2]) };
  ForEachNode({ {}, { 1, size[1], size[2] } }, [&](const Index3 & at) {
    const float * const row = image.Row(at[1], at[2]);
    int sum = 0;
    for (int x = 0; x < size[0]; ++x)
    {
      const int differs = std::abs(row[x] - fill.level) > fill.tolerance ? 1 : 0;
      counts[0][x] += differs;
      sum += differs;
    }
    counts[1][at[1]] += sum;
    counts[2][at[2]] += sum;
  });
  return counts;
}

/** Whether what a plane shows beside a fill varies by far more than that fill does. */
bool
IsTextured(const Volume & image, const ConstantFill & fill, int axis, int plane)
{
  Box box{ {}, image.Size() };
  box.begin[axis] = plane;
  box.end[axis] = plane + 1;
  std::vector<float> values;
  ForEachNode(box, [&](const Index3 & node) {
    std::abs(image.At(node) - fill.level) > fill.tolerance ? values.push_back(image.At(node)) : void();
  });
  const float median = Median(values);
  std::transform(values.begin(), values.end(), values.begin(), [&](float value) { return std::abs(value - median); });
  return Median(values) > fill.tolerance;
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
    if (variance > std::pow(tuned::StrongNoise, 2) &&
        std::abs(steps[1] / steps[0] / (2 * variance) - 1) < tuned::Whiteness)
    {
      variances.push_back(variance);
    }
  });
  std::sort(variances.begin(), variances.end());
  return static_cast<double>(variances.size()) > tuned::NoisyFaces * cells ? variances[variances.size() * 2 / 3] : 0;
}
} // namespace

Box
BoundsOf(const Volume & image)
{
  const Index3 & size = image.Size();
  Box box{ size, {} };
  const auto counts = [](float value) { return !std::isnan(value); };
  ForEachNode({ {}, { 1, size[1], size[2] } }, [&](const Index3 & at) {
    const float * const row = image.Row(at[1], at[2]);
    const auto first = static_cast<int>(std::find_if(row, row + size[0], counts) - row);
    int end = size[0];
    for (; end > first && !counts(row[end - 1]); --end)
    {}
    for (int a = 0; a < 3 && first < end; ++a)
    {
      box.begin[a] = std::min(box.begin[a], a == 0 ? first : at[a]);
      box.end[a] = std::max(box.end[a], a == 0 ? end : at[a] + 1);
    }
  });
  return box.end[0] > 0 ? box : Box{ {}, size };
}

std::optional<ConstantFill>
FindFill(const Volume & image, const Box & box)
{
  std::vector<float> steps;
  ForSomeNodes(image.Size(), [&](const Index3 & node) {
    const float step = Roughness(image, node, 2);
    step > 0 ? steps.push_back(step) : void();
  });
  // Tissue can be even too, so a value in the middle of the range must be far smoother than the rest.
  const float smooth = tuned::FillSmoothness * Median(std::move(steps));
  return MostCommonOnFaces(image, box, 1,
                           [&](float value, float step) { return std::abs(value - 0.5F) > 0.25F || step < smooth; });
}

bool
LeaveOutPadding(float low, float high, Volume & image)
{
  const auto fill = MostCommonOnFaces(image, { {}, image.Size() }, high - low, [&](float value, float) {
    return value < low + tuned::TissueContrast * (high - low);
  });
  if (!fill || !IsPadding(image, *fill))
  {
    return false;
  }
  ForEachRow(image.Size(), [&](int y, int z) {
    std::replace_if(
      image.Row(y, z), image.Row(y, z) + image.Size()[0], [&](float value) { return fill->Holds(value); }, Excluded);
  });
  return true;
}

bool
LeaveOutBorder(float low, float high, Volume & image)
{
  const auto fill = MostCommonOnFaces(image, { {}, image.Size() }, high - low, [](float, float) { return true; });
  if (!fill)
  {
    return false;
  }
  const Index3 & size = image.Size();
  const std::array<std::vector<int>, 3> counts = CountByPlane(image, *fill);
  Box inner{ {}, size };
  for (int a = 0; a < 3; ++a)
  {
    const double most = *std::max_element(counts[a].begin(), counts[a].end());
    const auto filled = [&](int count) { return count > (1 - tuned::NearlyAll) * most; };
    const auto first = static_cast<int>(std::find_if(counts[a].begin(), counts[a].end(), filled) - counts[a].begin());
    const auto end = static_cast<int>(counts[a].rend() - std::find_if(counts[a].rbegin(), counts[a].rend(), filled));
    const auto cuts = [&](int plane) {
      return counts[a][plane] > tuned::CutShare * most && IsTextured(image, *fill, a, plane) &&
             IsTextured(image, *fill, a, (first + end) / 2);
    };
    const auto thin = [&](int planes) { return planes > 0 && planes <= tuned::ThinBorder * size[a]; };
    inner.begin[a] = thin(first) && first < end && cuts(first) ? first : 0;
    inner.end[a] = thin(size[a] - end) && first < end && cuts(end - 1) ? end : size[a];
  }
  if (inner.begin == Index3{} && inner.end == size)
  {
    return false;
  }
  ForEachRow(size, [&](int y, int z) {
    const bool within = y >= inner.begin[1] && y < inner.end[1] && z >= inner.begin[2] && z < inner.end[2];
    const auto holds = [&](float value) { return fill->Holds(value); };
    float * const row = image.Row(y, z);
    std::replace_if(row, row + (within ? inner.begin[0] : size[0]), holds, Excluded);
    std::replace_if(row + inner.end[0], row + size[0], holds, Excluded);
  });
  return true;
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
  const Region rough(size, [&](const Index3 & node) { return roughness.At(node) > tuned::NoiseLevel * variance; });
  const Region noise = rough.Grown(-1).Outer().Grown(3).Grown(-2);
  // An image that is noisy throughout has no background to tell apart.
  if (noise.Members() > tuned::NearlyAll * static_cast<double>(Count(size)) || noise.Members() == 0)
  {
    return false;
  }
  ForEachNode({ {}, size }, [&](const Index3 & node) { image.At(node) = noise.Has(node) ? Excluded : image.At(node); });
  return true;
}
} // namespace itk::ocrdir
