#include "jobs/Transforms.h"

#include "formats/DicomRegistration.h"
#include "formats/ImageFile.h"
#include "formats/MatrixFile.h"
#include "formats/Picture.h"
#include "itkOCRDIRFolds.h"
#include "grid/Parallel.h"
#include "jobs/FieldJobs.h"
#include "jobs/ResultFolder.h"

#include <nlohmann/json.hpp>

namespace itk::ocrdir
{
namespace
{
bool
IsMatrix(const GivenTransform & given)
{
  const auto * path = std::get_if<Path>(&given.source);
  return path != nullptr && IsMatrixFile(*path);
}

bool
IsFsl(const GivenTransform & given)
{
  const auto * image = std::get_if<Image>(&given.source);
  return image != nullptr ? Field::ConventionOf(*image, given.convention) == Convention::Fsl
                          : given.convention == Convention::Fsl && IsMatrix(given);
}

/** A convention that a plain matrix needs does not overrule the header of a field beside it. */
std::vector<GivenTransform>
WithOwnConventions(std::vector<GivenTransform> given)
{
  const bool anyMatrix = std::any_of(given.begin(), given.end(), IsMatrix);
  for (GivenTransform & each : given)
  {
    if (const auto * image = std::get_if<Image>(&each.source);
        image != nullptr && anyMatrix && Field::ConventionOf(*image, std::nullopt))
    {
      each.convention = std::nullopt;
    }
  }
  return given;
}

std::vector<Link>
LinksOf(const GivenTransform & given, const std::optional<Image> & fixed, const std::optional<Image> & moving)
{
  if (const auto * stored = std::get_if<Image>(&given.source))
  {
    const Image field = OpenField(*stored, given.convention, moving).FixedToMoving();
    return { { field.name, field.grid.dimension, field } };
  }
  const auto * path = std::get_if<Path>(&given.source);
  if (IsMatrix(given))
  {
    return { ReadMatrix(*path, given.convention, { GridOf(fixed), GridOf(moving) }) };
  }
  return path != nullptr ? ReadLinks(*path) : std::vector{ std::get<Link>(given.source) };
}

Chain::Link
MapOf(const Link & link)
{
  if (const auto * field = std::get_if<Image>(&link.map))
  {
    return PointMap(ViewOfField(*field));
  }
  const auto * affine = std::get_if<Affine>(&link.map);
  if (affine == nullptr)
  {
    return std::get<PointFunction>(link.map);
  }
  if (!(std::abs(Determinant(affine->matrix)) > 1e-30) || !std::isfinite(Norm((*affine)({ 1, 1, 1 }))))
  {
    throw Fault(link.name, "it flattens space, or holds what is not a number; give another transform");
  }
  return *affine;
}

/** As the metrics.json beside a result of ours records them. */
std::array<std::string, 2>
RecordedFrames(const Path & path)
{
  const std::string name = path.filename();
  const bool listed =
    !ListedFiles(path.parent_path(), [&](const std::string & other) { return other == name; }).empty();
  const Json metrics = listed ? Json::parse(ReadFile(path.parent_path() / "metrics.json"), nullptr, false) : Json();
  const auto frame = [&](const char * key) {
    return metrics.contains(key) && metrics[key].is_string() ? metrics[key].get<std::string>() : "";
  };
  const bool inverse = name.rfind("inverse.", 0) == 0;
  return { frame(inverse ? "moving_frame" : "fixed_frame"), frame(inverse ? "fixed_frame" : "moving_frame") };
}
} // namespace

GivenTransform
OpenTransform(const std::string & name, std::optional<Convention> convention)
{
  if (const auto rigid = ReadSpatialRegistration(name))
  {
    return { rigid->first, std::nullopt, rigid->second };
  }
  if (IsTransformFile(name))
  {
    return { Path(name), convention, RecordedFrames(name) };
  }
  return GivenField(OpenImage(name), convention);
}

GivenTransform
GivenField(const Image & field, std::optional<Convention> convention)
{
  return { field, convention,
           field.dicom ? std::array{ field.dicom->frame, field.dicom->sourceFrame } : RecordedFrames(field.name) };
}

void
WarnOfFrames(const Image & image, const std::string & frame, const std::string & other, Warnings & warnings)
{
  if (!frame.empty() && !FrameOf(image).empty() && FrameOf(image) != frame)
  {
    warnings.push_back(image.name + ": its frame of reference is " + FrameOf(image) + ", but that of " + other +
                       " is " + frame + "; check that they belong together");
  }
}

void
Transforms::WarnOfFrames(const std::optional<Image> & like, const Image & moving, Warnings & warnings) const
{
  like ? ocrdir::WarnOfFrames(*like, m_Frames[0], "the fixed side of " + Name(), warnings) : void();
  ocrdir::WarnOfFrames(moving, m_Frames[1], "the moving side of " + m_Links.back().name, warnings);
}

Transforms::Transforms(const std::vector<GivenTransform> & chain,
                       const std::optional<Image> & moving,
                       const std::optional<Image> & image,
                       const std::optional<Image> & fixed)
{
  const std::vector<GivenTransform> given = WithOwnConventions(chain);
  const auto ofFsl = std::count_if(given.begin(), given.end(), IsFsl);
  const bool lastTakesImage = ofFsl > 0 && IsFsl(given.back()) && image && (ofFsl > 1 || !moving);
  if (given.empty() || ofFsl > (lastTakesImage ? 2 : 1))
  {
    throw Error(given.empty()
                  ? "give at least one transform"
                  : "each transform of FSL has a moving image of its own; first convert them to itk, one by one");
  }
  m_Frames = { given.front().frames[0], given.back().frames[1] };
  for (const GivenTransform & each : given)
  {
    for (const Link & link : LinksOf(each, &each == &given.front() ? fixed : std::nullopt,
                                     lastTakesImage && &each == &given.back() ? image : moving))
    {
      m_Links.push_back(link);
      if (link.dimension != Dimension())
      {
        throw Fault(link.name, "it is " + std::to_string(link.dimension) + "D, but " + Name() + " is " +
                                 std::to_string(Dimension()) + "D; give transforms of one dimension");
      }
      m_Chain.Append(MapOf(link));
    }
  }
}

Transforms
Transforms::OfField(const Image & displacements)
{
  return Transforms({ { Link{ displacements.name, displacements.grid.dimension, displacements } } });
}

void
Transforms::RequireDimensionOf(const Image & image) const
{
  RequireSameDimension(image, { Dimension(), {}, {} }, Name());
}

std::optional<Geometry>
Transforms::LeadingGrid() const
{
  const auto * field = std::get_if<Image>(&m_Links.front().map);
  return field != nullptr ? std::optional(field->grid) : std::nullopt;
}

bool
Transforms::IsProvable() const
{
  return std::all_of(m_Links.begin(), m_Links.end(), [](const Link & link) {
    const auto * affine = std::get_if<Affine>(&link.map);
    return affine != nullptr ? Determinant(affine->matrix) > 0 : std::holds_alternative<Image>(link.map);
  });
}

std::optional<Geometry>
Transforms::MovingPicture() const
{
  const auto * field = std::get_if<Image>(&m_Links.back().map);
  return field != nullptr ? field->movingPicture : std::nullopt;
}

Image
Transforms::Place(const Image & image, const Geometry & output, Warnings & warnings) const
{
  const auto * field = std::get_if<Image>(&m_Links.back().map);
  return field != nullptr ? PlacedForChain(image, *field, m_Chain, output, warnings) : image;
}

Image
Transforms::OutputLike(const std::optional<Image> & like, const std::optional<Image> & image, Warnings & warnings) const
{
  if (like)
  {
    RequireDimensionOf(*like);
    const std::optional<Geometry> leading = LeadingGrid();
    return leading ? PlacedLike(*like, *leading) : *like;
  }
  const auto field = std::find_if(m_Links.begin(), m_Links.end(),
                                  [](const Link & link) { return std::holds_alternative<Image>(link.map); });
  if (field == m_Links.end() && !image)
  {
    throw Fault(Name(), "it has no grid for the result; give one with --like");
  }
  const Image & guess = field == m_Links.end() ? *image : std::get<Image>(field->map);
  if (field != m_Links.begin())
  {
    warnings.push_back("the first transform has no grid, so the result is on that of " + guess.name +
                       "; give --like to choose");
  }
  return guess;
}

void
RequireReach(const Chain & chain, const Geometry & grid, const std::string & name, Warnings & warnings)
{
  const double share = ShareOf(grid, [&](const Vector3 & point) { return chain.Reaches(point); });
  if (share == 0)
  {
    throw Fault(name, "the chain does not reach this grid, which lies outside its fields; check the order of the "
                      "transforms, and that the grid is in the fixed image's space");
  }
  if (share < 0.5)
  {
    warnings.push_back("the fields cover only " + std::to_string(std::lround(100 * share)) +
                       " % of the grid, and were continued linearly over the rest");
  }
}

std::optional<std::string>
Transforms::Flaws() const
{
  for (const Link & link : m_Links)
  {
    const auto * field = std::get_if<Image>(&link.map);
    if (const FoldSummary flaws = field != nullptr ? Summarize(*field) : FoldSummary{}; flaws.folds + flaws.invalid > 0)
    {
      return link.name + ": it has " + DescribeFlaws(flaws);
    }
  }
  return std::nullopt;
}

double
ShareOf(const Geometry & grid, const std::function<bool(const Vector3 &)> & test)
{
  const auto share = [&](const Index3 & size) {
    const auto passed = SumBlocks(size, [&](const RowBlock & block) {
      std::array<double, 1> count{};
      for (const auto [y, z] : block)
      {
        for (int x = 0; x < size[0]; ++x)
        {
          const auto index = [&](int i, int a) { return std::floor((i + 0.5) * grid.size[a] / size[a]); };
          count[0] += test(grid.indexToPoint({ index(x, 0), index(y, 1), index(z, 2) })) ? 1 : 0;
        }
      }
      return count;
    });
    return passed[0] / static_cast<double>(Count(size));
  };
  const double sampled = share({ std::min(grid.size[0], 24), std::min(grid.size[1], 24), std::min(grid.size[2], 24) });
  return sampled > 0 ? sampled : share(grid.size);
}
} // namespace itk::ocrdir
