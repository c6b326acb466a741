#include "jobs/ChainJobs.h"

#include "formats/ForeignFiles.h"
#include "formats/GeoJson.h"
#include "formats/Mesh.h"
#include "formats/Picture.h"
#include "formats/PointFile.h"
#include "itkOCRDIRRegistration.h"
#include "jobs/FieldJobs.h"
#include "system/Destination.h"
#include "system/Memory.h"

#include <nlohmann/json.hpp>

namespace itk::ocrdir
{
namespace
{
/** Sampling folds a cell here and there. With this share of them, the numbers have lost the map. */
constexpr double MostlyFolded = 0.25;

Image
MakeField(const Image & like, const std::string & name)
{
  const Geometry & grid = like.grid;
  RequireMemory(14 * static_cast<double>(Count(grid.size)), name, "give a coarser grid with --like");
  return MakeImageLike(like, Scalar::Float32, grid.dimension);
}

InverseSummary
InvertRegions(const Transforms & transforms, const SlidingLabels & sliding, const Image & inverse)
{
  const std::optional<Image> field = transforms.OnlyField();
  if (!field)
  {
    throw Fault(transforms.Name(), "sliding labels are for one field; give one, or leave them out");
  }
  const Image fixed = LabelsFor(sliding.front(), field->grid, field->name);
  if (!Check(*field, DefaultCriterion, nullptr, { fixed })["fold_free"])
  {
    throw Fault(field->name,
                "it folds within a region, so it has no inverse; run ocrdir repair --sliding-labels first");
  }
  const std::optional<Image> moving =
    sliding.size() > 1 ? std::optional(LabelsFor(sliding.back(), inverse.grid, field->name)) : std::nullopt;
  InverseSummary residual;
  Naming(sliding.back().name, [&] {
    residual = InvertSliding(ViewOfField(*field), fixed.Source(),
                             moving ? std::optional(moving->Source()) : std::nullopt, ViewOfField(inverse));
  });
  return residual;
}
} // namespace

Image
Compose(const Transforms & transforms, const std::optional<Image> & like, Json & figures, Warnings & warnings)
{
  const Image output = transforms.OutputLike(like, std::nullopt, warnings);
  const Geometry & grid = output.grid;
  const std::string & name = like ? like->name : transforms.Name();
  RequireReach(transforms.Map(), grid, name, warnings);
  Image field = MakeField(output, name);
  SampleField(std::cref(transforms.Map()), ViewOfField(field));

  FoldSummary summary = Summarize(field);
  RepairSummary repair;
  if (summary.folds + summary.invalid > 0)
  {
    // A true fold, or a mirror, is the user's to know of.
    const std::optional<std::string> flaws = transforms.Flaws();
    if (flaws || !transforms.IsProvable())
    {
      warnings.push_back("the composed field has " + DescribeFlaws(summary) + (flaws ? " (" + *flaws + ")" : "") +
                         "; run ocrdir repair on it");
    }
    else if (static_cast<double>(summary.folds + summary.invalid) >
             MostlyFolded * static_cast<double>(Count(grid.size)))
    {
      throw Fault(
        name,
        "the chain squeezes space further than a field on this grid can hold; apply its transforms one after another");
    }
    else
    {
      repair = RepairField(ViewOfField(field), {});
      summary = Summarize(field);
    }
  }
  figures = Describe(summary, grid, DefaultCriterion);
  figures.update({ { "nodes_moved", repair.nodesMoved }, { "largest_move", repair.largestMove } });
  return field;
}

Image
Invert(const Transforms & transforms, const std::optional<Image> & like, Json & figures, const SlidingLabels & sliding)
{
  Warnings unused;
  if (like)
  {
    transforms.RequireDimensionOf(*like);
  }
  const std::optional<Geometry> moving = transforms.MovingPicture();
  Image inverse = like ? MakeField(moving ? PlacedLike(*like, *moving) : *like, like->name)
                       : MakeField(transforms.OutputLike(std::nullopt, std::nullopt, unused), transforms.Name());
  if (const auto flaws = sliding.empty() ? transforms.Flaws() : std::nullopt)
  {
    throw Error(*flaws +
                ", so it has no inverse; run ocrdir repair first, or give --sliding-labels if its regions slide");
  }
  InverseSummary residual;
  if (sliding.empty())
  {
    Naming(transforms.Name(), [&] { residual = InvertField(transforms.Map(), ViewOfField(inverse)); });
  }
  else
  {
    residual = InvertRegions(transforms, sliding, inverse);
  }
  figures = { { "residual_mean", residual.meanResidual }, { "residual_max", residual.largestResidual } };
  return inverse;
}

std::vector<Vector3>
MapPoints(const Transforms & transforms,
          std::vector<Vector3> points,
          bool inverse,
          Warnings & warnings,
          std::size_t counted)
{
  if (const auto flaws = inverse ? transforms.Flaws() : std::nullopt)
  {
    warnings.push_back(*flaws + ", so a point may have several preimages; run ocrdir repair first");
  }
  const Chain & map = transforms.Map();
  std::size_t outside = 0;
  for (std::size_t i = 0; i < points.size(); ++i)
  {
    // A 2D chain leaves the third coordinate of a mesh alone.
    const Vector3 height{ 0, 0, transforms.Dimension() == 2 ? points[i][2] : 0 };
    const Vector3 point = points[i] - height;
    const auto [found, converged] = inverse ? map.Invert(point) : PointMap::Solution{ map(point), true };
    if (!converged || !(Norm(found) < 1e20))
    {
      throw Fault(transforms.Name(), "it is invalid or folded at the point " + Describe(point, transforms.Dimension()) +
                                       "; run ocrdir repair first");
    }
    outside += i >= counted || map.Reaches(inverse ? found : point) ? 0 : 1;
    points[i] = found + height;
  }
  if (outside > 0)
  {
    warnings.push_back(std::to_string(outside) +
                       " of the points lie outside the field, and were moved as its nearest edge suggests");
  }
  return points;
}

std::vector<Vector3>
MapPointFile(const Transforms & transforms,
             const Path & input,
             const std::optional<Path> & output,
             bool inverse,
             Warnings & warnings,
             const std::array<std::optional<Image>, 2> & images)
{
  RefuseForeign(input);
  if (IsGeoJson(input))
  {
    if (!images[0] || !images[1] || transforms.Dimension() != 2)
    {
      throw Fault(input, "it counts pixels of a 2D image, and their sizes are unknown; give the full fixed image as "
                         "--like, and the moving one as --moving");
    }
    if (output && !IsGeoJson(*output))
    {
      throw Fault(*output, "annotations keep their format; end the name in .geojson");
    }
    if ((images[0]->scale == Scale::Measured) != (images[1]->scale == Scale::Measured))
    {
      throw Fault(images[images[0]->scale == Scale::Measured ? 1 : 0]->name,
                  "its pixel size is unknown, though the other image's is known; give it one");
    }
    const auto toPoints = [&](bool moving) {
      return images[moving ? 1 : 0]->grid.indexToPoint * Translation({ -0.5, -0.5, 0 });
    };
    GeoJson objects = ParseGeoJson(ReadFile(input), input);
    std::transform(objects.positions.begin(), objects.positions.end(), objects.positions.begin(), toPoints(inverse));
    std::vector<Vector3> mapped = MapPoints(transforms, objects.positions, inverse, warnings);
    std::transform(mapped.begin(), mapped.end(), objects.positions.begin(), Inverse(toPoints(!inverse)));
    output ? SaveFile(*output, TextFile({}, objects.format(objects.positions)).write) : void();
    return mapped;
  }
  if (std::optional<Mesh> mesh = ReadMesh(input))
  {
    if (output && ExtensionOf(*output) != ExtensionOf(input))
    {
      throw Fault(*output, "a mesh keeps its format; end the name in " + ExtensionOf(input));
    }
    Surface & surface = mesh->surface;
    warnings.insert(warnings.end(), mesh->warnings.begin(), mesh->warnings.end());
    surface.Points() = MapPoints(transforms, surface.Points(), inverse, warnings, surface.Vertices());
    if (output)
    {
      SaveFile(*output, [&](const Path & path) { mesh->write(surface, path); });
    }
    surface.Points().resize(surface.Vertices());
    return surface.Points();
  }
  const PointList list = ParsePoints(ReadFile(input), input, transforms.Dimension());
  std::vector<Vector3> mapped =
    MapPoints(transforms, list.Physical(inverse ? std::nullopt : transforms.LeadingGrid(), input), inverse, warnings);
  if (output)
  {
    SaveFile(*output, TextFile({}, FormatPoints(list, mapped, transforms.Dimension(), *output)).write);
  }
  return mapped;
}
} // namespace itk::ocrdir
