#include "formats/Picture.h"

#include "formats/StructureSet.h"

#include "system/Text.h"

#include <sstream>

namespace itk::ocrdir
{
namespace
{
/** At the origin, with a whole number of pixels to the inch or the centimetre. */
bool
IsPrinted(const Geometry & grid)
{
  const Vector3 spacing = Spacing(grid);
  const auto whole = [&](double length) {
    const auto along = [&](int a) { return std::abs(length / spacing[a] - std::round(length / spacing[a])) < 1e-3; };
    return along(0) && along(1);
  };
  return grid.dimension == 2 && SameGrid(grid, { 2, grid.size, Scaling(spacing) }) && (whole(25.4) || whole(10));
}

Image
WithSpacing(Image image, const Vector3 & spacing)
{
  image.grid.indexToPoint = Scaling(spacing);
  return image;
}

/** How well the box that the chain sends the output to fits the image: their intersection over their union. */
double
Fit(const Geometry & image, const Chain & chain, const Geometry & output)
{
  Vector3 low{ 1e300, 1e300, 1e300 };
  Vector3 high = -1 * low;
  ForEachNode({ {}, { 2, 2, 2 } }, [&](const Index3 & corner) {
    Vector3 index{};
    for (int a = 0; a < 3; ++a)
    {
      index[a] = corner[a] * (output.size[a] - 1.0);
    }
    const Vector3 reached = Inverse(image.indexToPoint)(chain(output.indexToPoint(index)));
    for (int a = 0; a < 3; ++a)
    {
      low[a] = std::min(low[a], reached[a]);
      high[a] = std::max(high[a], reached[a] + 1);
    }
  });
  double shared = 1;
  double box = 1;
  for (int a = 0; a < image.dimension; ++a)
  {
    shared *= std::max(std::min<double>(high[a], image.size[a]) - std::max(low[a], 0.0), 0.0);
    box *= high[a] - low[a];
  }
  return shared / (box + static_cast<double>(Count(image.size)) - shared);
}
} // namespace

Image
PlacedLike(Image picture, const Geometry & grid)
{
  if (IsStructureSet(picture))
  {
    return DrawnOn(picture, grid);
  }
  if (picture.scale != Scale::Measured && picture.grid.dimension == 2 && picture.grid.size == grid.size &&
      IsPrinted(grid))
  {
    picture.grid = grid;
  }
  return picture;
}

void
ShareScale(Image & fixed, Image & moving)
{
  for (const auto & [bare, printed] : { std::pair{ &fixed, &moving }, { &moving, &fixed } })
  {
    const Vector3 spacing = Spacing(printed->grid);
    if (bare->scale == Scale::None && printed->scale == Scale::Print && bare->grid.dimension == 2 &&
        printed->grid.dimension == 2 && Norm(spacing - Spacing(bare->grid)) > 1e-6)
    {
      *bare = WithSpacing(*bare, spacing);
      bare->notes.push_back(bare->name + ": it has no scale, so it took the dpi of " + printed->name + "; a pixel is " +
                            FormatNumber(spacing[0]) + " mm");
    }
  }
}

Image
PlacedForChain(Image image, const Image & field, const Chain & chain, const Geometry & output, Warnings & warnings)
{
  if (const auto & moving = field.movingPicture)
  {
    const bool same = image.scale == Scale::None || (image.scale == Scale::Print && image.grid.size == moving->size);
    return same ? WithSpacing(image, Spacing(*moving)) : image;
  }
  // The field does not say. If it was found on pictures as ITK reads them, that reading fits it far better.
  const bool bare = image.scale == Scale::None && IsPrinted(field.grid);
  if (bare || (image.itkSpacing && Norm(*image.itkSpacing - Spacing(field.grid)) < 1e-4))
  {
    const Vector3 spacing = bare ? Spacing(field.grid) : *image.itkSpacing;
    Image other = WithSpacing(image, spacing);
    if (Fit(other.grid, chain, output) > std::max(0.3, 1.2 * Fit(image.grid, chain, output)))
    {
      warnings.push_back(image.name + ": its pixels were taken as " + FormatNumber(spacing[0]) + " mm, to fit " +
                         field.name + "; if the moving image had another spacing, register again");
      return other;
    }
  }
  return image;
}

std::string
FormatMovingPicture(const Geometry & grid)
{
  return "moving " + std::to_string(grid.size[0]) + " by " + std::to_string(grid.size[1]) + " at " +
         FormatNumber(Spacing(grid)[0]) + " by " + FormatNumber(Spacing(grid)[1]);
}

std::optional<Geometry>
ParseMovingPicture(const std::string & text)
{
  std::istringstream stream(text);
  stream.imbue(std::locale::classic());
  Index3 size{ 0, 0, 1 };
  Vector3 spacing{ 0, 0, 1 };
  std::array<std::string, 4> words;
  stream >> words[0] >> size[0] >> words[1] >> size[1] >> words[2] >> spacing[0] >> words[3] >> spacing[1];
  const bool whole = stream && words == std::array<std::string, 4>{ "moving", "by", "at", "by" };
  return whole && std::min(spacing[0], spacing[1]) > 0 ? std::optional(Geometry{ 2, size, Scaling(spacing) })
                                                       : std::nullopt;
}
} // namespace itk::ocrdir
