#include "jobs/FieldJobs.h"

#include "field/ByRegion.h"
#include "formats/Picture.h"
#include "jobs/LabelImages.h"
#include "system/Memory.h"
#include "itkOCRDIRFields.h"

#include <nlohmann/json.hpp>

namespace itk::ocrdir
{
namespace
{
template <typename Array>
Json
Leading(const Array & values, int count)
{
  return std::vector(values.begin(), values.begin() + count);
}

GridMap
MapWithout(const Image & displacements, const std::optional<Transforms> & without)
{
  GridMap map{ ViewOfField(displacements) };
  if (without)
  {
    without->RequireDimensionOf(displacements);
    const std::optional<Affine> linear = without->Map().Linear();
    if (!linear)
    {
      throw Fault(without->Name(), "only a linear transform can be taken out; give one, such as linear.mat");
    }
    map.after = Inverse(*linear);
  }
  return map;
}

std::optional<Regions>
RegionsOf(const SlidingLabels & sliding, const Geometry & grid, const std::string & field)
{
  std::optional<Regions> regions;
  if (!sliding.empty())
  {
    const Image labels = LabelsFor(sliding.front(), grid, field);
    Naming(labels.name, [&] { regions.emplace(labels.Source(), grid, ""); });
  }
  return regions;
}
} // namespace

FoldSummary
Summarize(const Image & displacements, Criterion criterion, float * map)
{
  return CheckField(ViewOfField(displacements), criterion, { {}, displacements.grid.size }, map);
}

std::string
DescribeFlaws(const FoldSummary & summary)
{
  return std::to_string(summary.folds) + " folded cells and " + std::to_string(summary.invalid) + " invalid nodes";
}

Field
OpenField(const Image & stored, std::optional<Convention> convention, const std::optional<Image> & moving)
{
  Field field(stored, convention, GridOf(moving));
  RequireMemory(1.4 * field.Bytes(), stored.name, "use ocrdir-large or ocrdir.distributed, which work in blocks");
  return field;
}

void
RequireSameDimension(const Image & image, const Geometry & grid, const std::string & other)
{
  if (image.grid.dimension != grid.dimension)
  {
    throw Fault(image.name, "it is " + std::to_string(image.grid.dimension) + "D, but " + other + " is " +
                              std::to_string(grid.dimension) + "D; give two of the same dimension");
  }
}

Json
Check(const Image & displacements, Criterion criterion, Image * map, const SlidingLabels & sliding)
{
  if (map != nullptr)
  {
    *map = MakeImageLike(displacements, Scalar::Float32);
  }
  float * const values = map != nullptr ? map->As<float>() : nullptr;
  const std::optional<Regions> regions = RegionsOf(sliding, displacements.grid, displacements.name);
  return Describe(regions ? CheckByRegion(ViewOfField(displacements), *regions, criterion, values)
                          : Summarize(displacements, criterion, values),
                  displacements.grid, criterion);
}

Json
Describe(const FoldSummary & summary, const Geometry & grid, Criterion criterion)
{
  return { { "criterion", NameOf(criterion) },
           { "fold_free", summary.folds == 0 && summary.invalid == 0 },
           { "folds", summary.folds },
           { "invalid", summary.invalid },
           { "indicator_min", summary.indicatorMinimum },
           { "indicator_min_index", Leading(summary.indicatorNode, grid.dimension) },
           { "indicator_min_point", Leading(grid.indexToPoint(ToVector(summary.indicatorNode)), grid.dimension) },
           { "nondiffeomorphic_volume", summary.nonDiffeomorphicVolume },
           { "nondiffeomorphic_volume_physical",
             summary.nonDiffeomorphicVolume * std::abs(Determinant(grid.indexToPoint.matrix)) },
           { "jacobian_min", summary.jacobianMinimum },
           { "jacobian_mean", summary.JacobianMean() },
           { "jacobian_max", summary.jacobianMaximum },
           { "log_jacobian_sd", summary.LogJacobianDeviation() } };
}

Json
Repair(Field & field,
       Criterion criterion,
       double minimumJacobian,
       std::optional<Image> mask,
       const SlidingLabels & sliding)
{
  const FoldTest test = RequestedTest(criterion, minimumJacobian);
  NodePredicate pinned;
  if (mask)
  {
    RequireSameDimension(*mask, field.Grid(), field.Name());
    mask = ToMask(PlacedLike(*mask, field.Grid()));
    pinned = Under(mask->Source(), field.Grid());
  }
  Image displacements = field.Displacements();
  const Json before = Check(displacements, criterion, nullptr, sliding);
  const std::optional<Regions> regions = RegionsOf(sliding, field.Grid(), field.Name());
  RepairSummary total;
  // Storing in another convention rounds, so what is stored is read back and repaired until it stands.
  for (int round = 0;; ++round)
  {
    RepairSummary summary;
    Naming(field.Name(), [&] {
      summary = regions ? RepairByRegion(ViewOfField(displacements), *regions, test, pinned)
                        : RepairField(ViewOfField(displacements), test, pinned);
    });
    total = { std::max(total.nodesMoved, summary.nodesMoved), std::max(total.largestMove, summary.largestMove) };
    if (summary.nodesMoved == 0 || field.Update(displacements))
    {
      break;
    }
    if (round == 20)
    {
      throw Fault(field.Name(), "its numbers are too coarse to store a repair; convert it to double precision");
    }
    displacements = field.Displacements();
  }
  return { { "before", before },
           { "after", total.nodesMoved == 0 ? before : Check(displacements, criterion, nullptr, sliding) },
           { "nodes_moved", total.nodesMoved },
           { "largest_move", total.largestMove } };
}

Image
Jacobian(const Image & displacements, bool logarithm, const std::optional<Transforms> & without, Warnings & warnings)
{
  const GridMap map = MapWithout(displacements, without);
  Image result = MakeImageLike(displacements, Scalar::Float32);
  auto * const values = result.As<float>();
  Determinants(map, { {}, result.grid.size }, values);
  if (const auto bad = std::count_if(values, values + result.Values(), [](float det) { return !(det > 0); }); bad > 0)
  {
    warnings.push_back("the field is folded or invalid at " + std::to_string(bad) + " nodes" +
                       (logarithm ? ", which are NaN" : "") + "; run ocrdir repair first");
  }
  if (logarithm)
  {
    std::transform(values, values + result.Values(), values, [](float det) { return det > 0 ? std::log(det) : NAN; });
  }
  return result;
}

Json
VolumeChange(const Image & displacements,
             const Image & labels,
             const std::optional<Transforms> & without,
             Warnings & warnings)
{
  const Geometry & grid = displacements.grid;
  RequireSameDimension(labels, grid, displacements.name);
  const Image given = PlacedLike(ReadLabels(labels), grid);
  const Image placed = MakeImage(grid, Scalar::Int64);
  const Label none = 0;
  WarpLabels({ given.grid, given.As<char>(), sizeof(Label) }, Chain().On(grid), false,
             reinterpret_cast<const char *>(&none), placed.As<char>());
  const auto labelled = [](const Image & image) {
    const auto unlabelled =
      static_cast<std::size_t>(std::count(image.As<Label>(), image.As<Label>() + image.Values(), 0));
    return static_cast<double>(image.Values() - unlabelled) * std::abs(Determinant(image.grid.indexToPoint.matrix));
  };
  const auto ratios = VolumeRatios(MapWithout(displacements, without), placed.As<Label>());
  if (ratios.empty() || ratios.size() > MostLabels)
  {
    throw Fault(labels.name, ratios.empty() ? "it has no label where the field lies; give labels of the fixed image"
                                            : "it has too many values; give a label image");
  }
  if (labelled(placed) < 0.95 * labelled(given))
  {
    warnings.push_back(labels.name + ": some of its labels lie outside the field, and only the rest were measured");
  }
  else if (!SameGrid(given.grid, grid))
  {
    warnings.push_back(labels.name +
                       ": it is not on the field's grid, and was resampled; check that it labels the fixed image");
  }
  Json figures;
  for (const auto & [label, ratio] : ratios)
  {
    figures["volume_change_by_label"][std::to_string(label)] = 100 * (ratio - 1);
  }
  return figures;
}

Image
ConvertField(Field & field, Convention to, const std::optional<Image> & moving, Warnings & warnings)
{
  const Image displacements = field.FixedToMoving();
  Image stored = Encode(displacements, to, GridOf(moving));
  const FoldSummary after = Summarize(Field(stored, to, GridOf(moving)).Displacements());
  if (after.folds + after.invalid > 0)
  {
    warnings.push_back("as converted, the field has " + DescribeFlaws(after) +
                       "; ocrdir repair mends it in that convention");
  }
  return stored;
}
} // namespace itk::ocrdir
