#include "analysis/Thumbnail.h"

#include "plan/Constants.h"
#include "grid/Sample.h"
#include "grid/Transfer.h"
#include "grid/Parallel.h"

namespace itk::ocrdir
{
namespace
{
bool
IsTissue(float value, std::optional<float> background)
{
  return background ? std::abs(value - *background) > tuned::TissueContrast : !std::isnan(value);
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

Thumbnail::Outline
OutlineOf(Pyramid & image, bool infers)
{
  const Geometry & grid = image.Full().grid;
  const double voxels = static_cast<double>(Count(grid.size));
  const Index3 factors =
    image.Factors(std::pow(VoxelVolume(grid) * voxels / tuned::ThumbnailVoxels, 1.0 / LongAxes(grid)));
  const ScalarImage & small = image.Level(factors);
  Thumbnail::Outline outline;
  outline.infers = infers;
  outline.bounds = BoundsOf(image.Full().values);
  outline.fill = FindFill(image.Full().values, outline.bounds);
  outline.background = outline.fill ? std::optional(outline.fill->level) : std::nullopt;
  for (int attempt = 0; attempt < 2 && outline.volume == 0; ++attempt)
  {
    outline.background = attempt == 0 ? outline.background : std::nullopt;
    outline.box = { grid.size, {} };
    ForEachNode({ {}, small.grid.size }, [&](const Index3 & node) {
      if (!IsTissue(small.values.At(node), outline.background))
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
Shrunk(Pyramid & image, const Thumbnail::Outline & outline, double spacing)
{
  const Box & box = outline.box;
  const Box & bounds = outline.bounds;
  constexpr double margin = 4; // voxels of the thumbnail
  const Geometry & full = image.Full().grid;
  Geometry grid = full;
  Index3 factors{};
  Vector3 first{};
  Vector3 step{};
  for (int a = 0; a < 3; ++a)
  {
    // Thick slices are not made finer, and a thin slab keeps a few.
    const double wanted = std::max(1.0, std::min(spacing / Spacing(full)[a], (bounds.end[a] - bounds.begin[a]) / 6.0));
    first[a] = std::max<double>(bounds.begin[a], std::floor(box.begin[a] - margin * wanted));
    const double length = std::min(bounds.end[a] - 1.0, std::ceil(box.end[a] + margin * wanted)) - first[a];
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

Thumbnail::Thumbnail(Pyramid & image, const Outline & outline, double spacing, int coarsest)
  : m_Outline(outline)
  , m_Images{ Shrunk(image, outline, spacing) }
  , m_Pyramids{ Pyramid(m_Images[0]), Pyramid(m_Images[1]) }
{
  const ScalarImage & whole = m_Images[0];
  const Index3 & size = whole.grid.size;
  m_Tissue = Region(size, [&](const Index3 & node) { return IsTissue(whole.values.At(node), outline.background); });
  const ScalarImage & full = image.Full();
  const Affine toFull = Inverse(full.grid.indexToPoint) * whole.grid.indexToPoint;
  m_Fill = Region(size, [&](const Index3 & node) {
             // A thin border is blurred away by reducing, so the faces are read from the image itself.
             return outline.infers && outline.fill &&
                    outline.fill->Holds(OnFace(node, size) ? full.values.At(Nearest(toFull(ToVector(node))))
                                                           : whole.values.At(node));
           }).Outer();

  // The rim is two voxels deep, unless that would take most of a thin subject.
  Region rimmed = m_Fill;
  for (int depth = 0; depth < 2; ++depth)
  {
    const Region deeper = rimmed.Grown(1);
    rimmed = deeper.Members() - m_Fill.Members() < tuned::DeepestRim * m_Tissue.Members() ? deeper : rimmed;
  }
  m_Images[1] = { whole.grid, Volume(size) };
  double squares = 0;
  const Vector3 middle = ocrdir::Center(whole.grid);
  ForEachNode({ {}, size }, [&](const Index3 & node) {
    m_Images[1].values.At(node) = rimmed.Has(node) ? Excluded : whole.values.At(node);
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
    const int shrink = std::min(1 << i % 3, coarsest);
    m_Levels[i / 3][i % 3] = shrink == 1 ? &m_Images[i / 3] : &m_Pyramids[i / 3].WithSpacing(spacing * shrink);
  }
}

Thumbnails::Thumbnails(Pyramid & fixedImage,
                       Pyramid & movingImage,
                       const std::array<bool, 2> & infers,
                       bool isSymmetric)
  : symmetric(isSymmetric)
{
  const std::array images{ &fixedImage, &movingImage };
  std::array<Thumbnail::Outline, 2> outlines;
  ParallelFor(2, [&](int i) { outlines[i] = OutlineOf(*images[i], infers[i]); });
  const int axes = LongAxes(fixedImage.Full().grid);
  const double voxels = tuned::ThumbnailVoxels;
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
  // Two small regions would leave nothing to compare on a coarse level.
  int coarsest = 4;
  while (coarsest > 1 &&
         std::max(outlines[0].volume, outlines[1].volume) < tuned::FewestCompared * std::pow(coarsest * spacing, axes))
  {
    coarsest /= 2;
  }
  ParallelFor(2, [&](int i) {
    (i == 0 ? fixed : moving) = std::make_unique<Thumbnail>(*images[i], outlines[i], spacing, coarsest);
  });
}

bool
Thumbnails::MovingIsSmaller() const
{
  const auto rank = [this](const Thumbnail & image) {
    const Volume & values = image.At().values;
    double digest = 0;
    ForEachNode({ {}, symmetric ? values.Size() : Index3{} }, [&](const Index3 & node) {
      digest +=
        std::isnan(values.At(node)) ? 0 : values.At(node) * static_cast<double>(NodeNumber(values.Size(), node));
    });
    return std::pair(image.Subject().volume, digest);
  };
  return rank(*moving) < rank(*fixed);
}
} // namespace itk::ocrdir
