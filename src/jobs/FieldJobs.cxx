#include "jobs/FieldJobs.h"

#include "itkOCRDIRPointMap.h"
#include "system/Memory.h"
#include "itkOCRDIRPixels.h"
#include "itkOCRDIRFields.h"

#include <nlohmann/json.hpp>

#include <cstring>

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

FoldSummary
Summarize(const Image & displacements, Criterion criterion = DefaultCriterion, float * map = nullptr)
{
  return CheckField(ViewOfField(displacements), criterion, { {}, displacements.grid.size }, map);
}

std::string
DescribeFlaws(const FoldSummary & summary)
{
  return std::to_string(summary.folds) + " folded cells and " + std::to_string(summary.invalid) + " invalid nodes";
}

/** The background of a picture may be any colour, so it is read off the top and bottom rows. */
double
EdgeMedian(const ImageSource & source)
{
  const Index3 & size = source.grid.size;
  std::vector<float> values(std::size_t{ 2 } * size[0]);
  source.read(0, values.data());
  source.read(RowNumber(size, 0, size[2]) - 1, values.data() + size[0]);
  values.erase(std::remove_if(values.begin(), values.end(), [](float value) { return std::isnan(value); }),
               values.end());
  std::sort(values.begin(), values.end());
  return values.empty() ? 0 : values[values.size() / 2];
}

void
ApplyToLabels(const FieldView & field, const Image & image, double fill, const Image & result)
{
  const std::size_t bytes = SizeOf(image.type) * image.channels;
  std::vector<char> blank(bytes);
  WithScalar(image.type, [&](auto zero) {
    const auto value = ToPixel<decltype(zero)>(fill);
    if (std::is_integral_v<decltype(zero)> && static_cast<double>(value) != fill)
    {
      throw Fault(image.name, "its pixel type cannot hold the fill value; choose a whole number in its range");
    }
    for (int c = 0; c < image.channels; ++c)
    {
      std::memcpy(&blank[c * sizeof(value)], &value, sizeof(value));
    }
  });
  for (int v = 0; v < image.volumes; ++v)
  {
    WarpLabels(image.grid, image.As<char>() + v * bytes * Count(image.grid.size), bytes, field, blank.data(),
               result.As<char>() + v * bytes * Count(result.grid.size));
  }
}
} // namespace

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
Check(const Image & displacements, Criterion criterion, Image * map)
{
  if (map != nullptr)
  {
    *map = MakeImage(displacements.grid, Scalar::Float32);
  }
  return Describe(Summarize(displacements, criterion, map != nullptr ? map->As<float>() : nullptr), displacements.grid,
                  criterion);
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
Repair(Field & field, Criterion criterion, double minimumJacobian, std::optional<Image> mask)
{
  const FoldTest test = RequestedTest(criterion, minimumJacobian);
  NodePredicate pinned;
  if (mask)
  {
    RequireSameDimension(*mask, field.Grid(), field.Name());
    mask->Load();
    pinned = Under(mask->Source(), field.Grid());
  }
  Image displacements = field.Displacements();
  const Json before = Check(displacements, criterion);
  RepairSummary total;
  // Storing in another convention rounds, so what is stored is read back and repaired until it stands.
  for (int round = 0;; ++round)
  {
    RepairSummary summary;
    Naming(field.Name(), [&] { summary = RepairField(ViewOfField(displacements), test, pinned); });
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
           { "after", total.nodesMoved == 0 ? before : Check(displacements, criterion) },
           { "nodes_moved", total.nodesMoved },
           { "largest_move", total.largestMove } };
}

Image
Invert(const Image & displacements, const Image & like, Json & summary)
{
  RequireSameDimension(like, displacements.grid, displacements.name);
  RequireMemory(14 * static_cast<double>(Count(like.grid.size)), like.name, "invert onto a coarser grid");
  if (const FoldSummary flaws = Summarize(displacements); flaws.folds + flaws.invalid > 0)
  {
    throw Fault(displacements.name,
                "it has " + DescribeFlaws(flaws) + ", so it has no inverse; run ocrdir repair first");
  }
  Image inverse = MakeImage(like.grid, Scalar::Float32, like.grid.dimension);
  const InverseSummary residual = InvertField(ViewOfField(displacements), ViewOfField(inverse));
  summary = { { "residual_mean", residual.meanResidual }, { "residual_max", residual.largestResidual } };
  return inverse;
}

Image
AppliedHeader(const Geometry & grid, const Image & image, bool labels)
{
  Image header = image;
  header.grid = grid;
  header.type = labels || image.color ? image.type : Scalar::Float32;
  header.nifti = nullptr;
  header.loader = nullptr;
  return header;
}

Image
Apply(const Image & displacements, Image image, bool labels, std::optional<double> fill)
{
  RequireSameDimension(image, displacements.grid, displacements.name);
  Image result = AppliedHeader(displacements.grid, image, labels);
  RequireMemory(image.ClaimedBytes() + result.ClaimedBytes() + 4 * static_cast<double>(Count(image.grid.size)),
                image.name, "use ocrdir-large apply, which works in blocks");
  image.Load();
  result.Allocate();
  const FieldView field = ViewOfField(displacements);
  if (labels)
  {
    ApplyToLabels(field, image, fill.value_or(0), result);
  }
  for (int i = 0; !labels && i < image.channels * image.volumes; ++i)
  {
    const ImageSource source = image.Source(i % image.channels, i / image.channels);
    WarpImage(source, field, !fill && image.color ? EdgeMedian(source) : fill,
              result.Writer(i % image.channels, i / image.channels));
  }
  return result;
}

std::vector<Vector3>
MapPoints(const Image & displacements,
          const std::vector<Vector3> & points,
          bool inverse,
          std::vector<std::string> & warnings)
{
  if (const FoldSummary flaws = inverse ? Summarize(displacements) : FoldSummary{}; flaws.folds + flaws.invalid > 0)
  {
    warnings.push_back("the field has " + DescribeFlaws(flaws) +
                       ", so a point may have several preimages; run ocrdir repair first");
  }
  const PointMap map(ViewOfField(displacements));
  std::vector<Vector3> mapped;
  std::size_t outside = 0;
  for (const Vector3 & point : points)
  {
    const auto [found, converged] = inverse ? map.Invert(point) : PointMap::Solution{ map(point), true };
    if (!converged || !(Norm(found) < 1e20))
    {
      throw Fault(displacements.name, "it is invalid or folded at the point " +
                                        Describe(point, displacements.grid.dimension) + "; run ocrdir repair first");
    }
    outside += map.Reaches(inverse ? found : point) ? 0 : 1;
    mapped.push_back(found);
  }
  if (outside > 0)
  {
    warnings.push_back(std::to_string(outside) +
                       " of the points lie outside the field, and were moved as its nearest edge suggests");
  }
  return mapped;
}
} // namespace itk::ocrdir
