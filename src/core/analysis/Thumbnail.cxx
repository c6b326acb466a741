#include "analysis/Thumbnail.h"

#include "analysis/Background.h"
#include "grid/Sample.h"
#include "grid/Transfer.h"
#include "grid/Parallel.h"

namespace itk::ocrdir
{
namespace
{
bool
IsTissue(float value, std::optional<float> ground)
{
  return ground ? std::abs(value - *ground) > 0.06F : !std::isnan(value);
}

int
LongAxes(const Geometry & grid)
{
  return std::max(1, static_cast<int>(std::count_if(grid.size.begin(), grid.size.end(), [](int n) { return n > 1; })));
}

/** Of one voxel; an axis of one node does not count. */
double
VoxelVolume(const Geometry & grid)
{
  const auto side = [&](int a) { return grid.size[a] > 1 ? Spacing(grid)[a] : 1; };
  return side(0) * side(1) * side(2);
}

/** The level that most of the faces have, if it is the darkest or the brightest of the image. */
std::optional<float>
GroundOf(const Volume & image)
{
  std::vector<float> faces;
  ForEachNode({ {}, image.Size() }, [&](const Index3 & node) {
    if (OnFace(node, image.Size()) && !std::isnan(image.At(node)))
    {
      faces.push_back(image.At(node));
    }
  });
  std::sort(faces.begin(), faces.end());
  const auto at = [&](double share) {
    return faces[static_cast<std::size_t>(share * static_cast<double>(faces.size()))];
  };
  if (faces.empty())
  {
    return std::nullopt;
  }
  if (at(0.4) - at(0.1) < 0.04F && at(0.25) < 0.25F)
  {
    return at(0.25);
  }
  return at(0.9) - at(0.6) < 0.04F && at(0.75) > 0.75F ? std::optional(at(0.75)) : std::nullopt;
}

Thumbnail::Outline
OutlineOf(Pyramid & image, bool infers)
{
  const Geometry & grid = image.Full().grid;
  const double voxels = static_cast<double>(Count(grid.size));
  const Index3 factors = image.Factors(std::pow(VoxelVolume(grid) * voxels / 40000, 1.0 / LongAxes(grid)));
  const ScalarImage & small = image.Level(factors);
  Thumbnail::Outline outline;
  outline.infers = infers;
  outline.blank = infers ? BlankValue(image.Full().values) : std::nullopt;
  outline.ground = outline.blank ? outline.blank : GroundOf(small.values);
  for (int attempt = 0; attempt < 2 && outline.volume == 0; ++attempt)
  {
    outline.ground = attempt == 0 ? outline.ground : std::nullopt;
    outline.box = { grid.size, {} };
    ForEachNode({ {}, small.grid.size }, [&](const Index3 & node) {
      if (!IsTissue(small.values.At(node), outline.ground))
      {
        return;
      }
      outline.volume += VoxelVolume(small.grid);
      for (int a = 0; a < 3; ++a)
      {
        outline.box.begin[a] = std::min(outline.box.begin[a], node[a] * factors[a]);
        outline.box.end[a] = std::max(outline.box.end[a], node[a] * factors[a] + 1);
      }
    });
  }
  // A mask may be too thin to survive reduction.
  if (outline.volume == 0)
  {
    outline.box = { {}, grid.size };
    outline.volume = VoxelVolume(grid) * voxels;
  }
  return outline;
}

ScalarImage
Shrunk(Pyramid & image, const Box & box, double spacing)
{
  constexpr double margin = 4; // voxels of the thumbnail
  const Geometry & full = image.Full().grid;
  Geometry grid = full;
  Index3 factors{};
  Vector3 first{};
  Vector3 step{};
  for (int a = 0; a < 3; ++a)
  {
    // Thick slices are not made finer, and a thin slab keeps a few.
    const double wanted = std::max(1.0, std::min(spacing / Spacing(full)[a], full.size[a] / 6.0));
    first[a] = std::max(0.0, std::floor(box.begin[a] - margin * wanted));
    const double length = std::min(full.size[a] - 1.0, std::ceil(box.end[a] + margin * wanted)) - first[a];
    factors[a] = wanted > 1.3 ? 2 : 1;
    grid.size[a] = factors[a] * static_cast<int>(std::lround(length / wanted)) + 1;
    step[a] = grid.size[a] > 1 ? length / (grid.size[a] - 1) : 1;
  }
  grid.indexToPoint = full.indexToPoint * Translation(first) * Scaling(step);
  const ScalarImage & source = image.WithSpacing(spacing / 2);
  const Sampling sampling{ &source.values, grid.dimension, Inverse(source.grid.indexToPoint) * grid.indexToPoint, {},
                           nullptr,        std::nullopt };
  return Reduce(
    grid,
    [&](int y, int z, float * row) {
      SampleRow(sampling, y, z, { 0, grid.size[0] }, nullptr, row, 0);
    },
    factors);
}
} // namespace

Thumbnail::Thumbnail(Pyramid & image, const Outline & outline, double spacing)
  : m_Outline(outline)
  , m_Pictures{ Shrunk(image, outline.box, spacing) }
  , m_Pyramids{ Pyramid(m_Pictures[0]), Pyramid(m_Pictures[1]) }
{
  const ScalarImage & whole = m_Pictures[0];
  const Index3 & size = whole.grid.size;
  m_Tissue = Region(size, [&](const Index3 & node) { return IsTissue(whole.values.At(node), outline.ground); });
  m_Blank = Region(size, [&](const Index3 & node) {
              return outline.blank && std::abs(whole.values.At(node) - *outline.blank) < 2e-3F;
            }).Outer();

  // The rim is two voxels deep, unless that would take most of a thin subject.
  Region rimmed = m_Blank;
  for (int depth = 0; depth < 2; ++depth)
  {
    const Region deeper = rimmed.Grown(1);
    rimmed = deeper.Members() - m_Blank.Members() < 0.6 * m_Tissue.Members() ? deeper : rimmed;
  }
  m_Pictures[1] = { whole.grid, Volume(size) };
  double squares = 0;
  const Vector3 middle = ocrdir::Center(whole.grid);
  ForEachNode({ {}, size }, [&](const Index3 & node) {
    m_Pictures[1].values.At(node) = rimmed.Has(node) ? Excluded : whole.values.At(node);
    if (m_Tissue.Has(node))
    {
      const Vector3 offset = whole.grid.indexToPoint(ToVector(node)) - middle;
      m_Center = m_Center + offset;
      squares += Dot(offset, offset);
    }
  });
  const double count = std::max(m_Tissue.Members(), 1.0);
  m_Center = 1 / count * m_Center;
  m_Radius = std::max(std::sqrt(std::max(squares / count - Dot(m_Center, m_Center), 0.0)), spacing);
  m_Center = m_Center + middle;

  for (int i = 0; i < 6; ++i)
  {
    m_Levels[i / 3][i % 3] = i % 3 == 0 ? &m_Pictures[i / 3] : &m_Pyramids[i / 3].WithSpacing(spacing * (1 << i % 3));
  }
}

Thumbnails::Thumbnails(Pyramid & fixedImage, Pyramid & movingImage, const std::array<bool, 2> & infers)
{
  const std::array images{ &fixedImage, &movingImage };
  std::array<Thumbnail::Outline, 2> outlines;
  ParallelFor(2, [&](int i) { outlines[i] = OutlineOf(*images[i], infers[i]); });
  const int axes = LongAxes(fixedImage.Full().grid);
  const double voxels = axes == 3 ? 40000 : 12000;
  double spacing = std::pow(std::min(outlines[0].volume, outlines[1].volume) / voxels, 1.0 / axes);
  for (const Pyramid * image : images)
  {
    spacing = std::max(spacing, FinestSpacing(image->Full().grid));
  }
  // However small the one subject is, the other's thumbnail stays small.
  for (int i = 0; i < 2; ++i)
  {
    const Geometry & grid = images[i]->Full().grid;
    const Vector3 sides = ToVector(outlines[i].box.end) - ToVector(outlines[i].box.begin);
    spacing = std::max(
      spacing, std::pow(VoxelVolume(grid) * sides[0] * sides[1] * sides[2] / (25 * voxels), 1.0 / LongAxes(grid)));
  }
  ParallelFor(
    2, [&](int i) { (i == 0 ? fixed : moving) = std::make_unique<Thumbnail>(*images[i], outlines[i], spacing); });
}
} // namespace itk::ocrdir
