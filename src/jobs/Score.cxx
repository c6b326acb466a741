#include "jobs/Score.h"

#include "formats/Picture.h"
#include "itkOCRDIRFields.h"
#include "grid/Parallel.h"
#include "jobs/Apply.h"
#include "jobs/ChainJobs.h"
#include "jobs/LabelImages.h"
#include "jobs/SurfaceDistance.h"

#include <nlohmann/json.hpp>

#include <map>

namespace itk::ocrdir
{
namespace
{
struct Extent
{
  double voxels = 0;
  Box box{ { 1 << 30, 1 << 30, 1 << 30 }, {} };

  void
  Add(const Extent & other)
  {
    voxels += other.voxels;
    for (int a = 0; a < 3; ++a)
    {
      box.begin[a] = std::min(box.begin[a], other.box.begin[a]);
      box.end[a] = std::max(box.end[a], other.box.end[a]);
    }
  }
};

/** Of each label but 0, over the voxels where `other` has it too. */
std::map<Label, Extent>
Extents(const Image & image, const Image & other)
{
  std::map<Label, Extent> extents;
  ForEachNode({ {}, image.grid.size }, [&](const Index3 & node) {
    const std::size_t i = NodeNumber(image.grid.size, node);
    if (const Label label = image.As<Label>()[i]; label != 0 && label == other.As<Label>()[i])
    {
      extents[label].Add({ 1, { node, { node[0] + 1, node[1] + 1, node[2] + 1 } } });
    }
    if (extents.size() > MostLabels)
    {
      throw Fault(image.name, "it has over " + std::to_string(MostLabels) + " values; give a label image");
    }
  });
  return extents;
}

/** NaN, which JSON has as null, if there is nothing finite. */
double
Mean(const std::vector<double> & values)
{
  double sum = 0;
  double count = 0;
  for (const double value : values)
  {
    sum += std::isfinite(value) ? value : 0;
    count += std::isfinite(value) ? 1 : 0;
  }
  return count > 0 ? sum / count : NAN;
}

double
SpreadOfLogDeterminant(const Chain & chain, const Image & labels)
{
  const Slopes slopes(chain.On(labels.grid));
  const auto [count, sum, squares] = SumBlocks(labels.grid.size, [&](const RowBlock & block) {
    Vector3 sums{};
    for (const auto [y, z] : block)
    {
      for (Index3 node{ 0, y, z }; node[0] < labels.grid.size[0]; ++node[0])
      {
        if (labels.As<Label>()[NodeNumber(labels.grid.size, node)] != 0)
        {
          const double log = std::log(std::max(Determinant(slopes(node).matrix), 1e-3));
          sums = std::isfinite(log) ? sums + Vector3{ 1, log, log * log } : sums;
        }
      }
    }
    return sums;
  });
  return std::sqrt(std::max(squares / count - std::pow(sum / count, 2), 0.0));
}

Json
ScoreLabels(const Transforms & transforms, const Both<Image> & given, bool surfaces, Warnings & warnings)
{
  const Image fixed = transforms.OutputLike(
    ReadLabels(transforms.LeadingGrid() ? PlacedLike(given[0], *transforms.LeadingGrid()) : given[0]), std::nullopt,
    warnings);
  const Image moving = ReadLabels(given[1]);
  ApplyOptions options;
  options.labels = true;
  options.like = fixed;
  Image warped = Apply(transforms, moving, options, warnings);
  warped.Load();

  auto inFixed = Extents(fixed, fixed);
  auto inWarped = Extents(warped, warped);
  auto inBoth = Extents(fixed, warped);
  std::vector<std::pair<Label, Box>> shared;
  std::vector<double> dice;
  for (const auto & [label, unused] : Extents(moving, moving))
  {
    if (inFixed.count(label) > 0)
    {
      inFixed[label].Add(inWarped[label]);
      shared.emplace_back(label, inFixed[label].box);
      dice.push_back(2 * inBoth[label].voxels / inFixed[label].voxels);
    }
  }
  if (shared.empty())
  {
    throw Fault(moving.name, "it shares no label with " + fixed.name + "; give two label images of one numbering");
  }
  std::vector<double> distances(shared.size(), NAN);
  std::vector<double> means = distances;
  ParallelFor(surfaces ? static_cast<int>(shared.size()) : 0, [&](int i) {
    const auto has = [&](const Image & image) {
      return
        [&](const Index3 & node) { return image.As<Label>()[NodeNumber(image.grid.size, node)] == shared[i].first; };
    };
    std::tie(distances[i], means[i]) = SurfaceDistance(fixed.grid, shared[i].second, { has(fixed), has(warped) }, 0.95);
  });

  Json figures{ { "dice", Mean(dice) },
                { "surface_distance_95", Mean(distances) },
                { "surface_distance_mean", Mean(means) },
                { "log_jacobian_sd", SpreadOfLogDeterminant(transforms.Map(), fixed) } };
  for (std::size_t i = 0; i < shared.size(); ++i)
  {
    figures["dice_by_label"][std::to_string(shared[i].first)] = dice[i];
    figures["surface_distance_95_by_label"][std::to_string(shared[i].first)] = distances[i];
    figures["surface_distance_mean_by_label"][std::to_string(shared[i].first)] = means[i];
  }
  return figures;
}
} // namespace

Json
Score(const Transforms & transforms,
      const std::optional<Both<Image>> & labels,
      const std::vector<Both<Vector3>> & points,
      bool surfaces,
      Warnings & warnings)
{
  if (!labels && points.empty())
  {
    throw Error("there is nothing to score; give --labels or --points, each with its fixed and its moving file");
  }
  Json figures = labels ? ScoreLabels(transforms, *labels, surfaces, warnings) : Json::object();
  if (!points.empty())
  {
    std::vector<Vector3> mapped(points.size());
    std::transform(points.begin(), points.end(), mapped.begin(), [](const auto & pair) { return pair[0]; });
    mapped = MapPoints(transforms, mapped, false, warnings);
    std::vector<double> errors;
    for (std::size_t i = 0; i < points.size(); ++i)
    {
      errors.push_back(Norm(mapped[i] - points[i][1]));
    }
    figures["point_error"] = Mean(errors);
    figures["point_errors"] = errors;
  }
  return figures;
}
} // namespace itk::ocrdir
