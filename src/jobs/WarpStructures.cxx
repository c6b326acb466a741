#include "jobs/WarpStructures.h"

#include "formats/Contours.h"
#include "formats/StructureSet.h"
#include "grid/Parallel.h"
#include "grid/Regions.h"
#include "report/Gallery.h"

namespace itk::ocrdir
{
namespace
{
using Coverage = std::function<float(const Vector3 &)>;

constexpr int Stride = 4;

/** Of one slice. `near` must hold within `Stride` pixels of any point that is covered. */
std::vector<Loop>
Trace(const Geometry & slice, const std::function<bool(const Vector3 &)> & near, const Coverage & coverage)
{
  Box box{ slice.size, { 0, 0, 1 } };
  box.begin[2] = 0;
  ForEachNode({ {}, { slice.size[0] / Stride + 1, slice.size[1] / Stride + 1, 1 } }, [&](const Index3 & place) {
    for (int a = near(slice.indexToPoint(Stride * ToVector(place))) ? 0 : 2; a < 2; ++a)
    {
      box.begin[a] = std::clamp(Stride * (place[a] - 1), 0, box.begin[a]);
      box.end[a] = std::clamp(Stride * (place[a] + 1), box.end[a], slice.size[a]);
    }
  });
  if (box.begin[0] >= box.end[0] || box.begin[1] >= box.end[1])
  {
    return {};
  }
  const Geometry part = Cropped(slice, box);
  std::vector<float> values;
  ForEachNode({ {}, part.size },
              [&](const Index3 & node) { values.push_back(coverage(part.indexToPoint(ToVector(node)))); });
  std::vector<Loop> loops = TraceLoops(values, part.size[0], part.size[1]);
  for (Loop & loop : loops)
  {
    std::transform(loop.begin(), loop.end(), loop.begin(), part.indexToPoint);
  }
  return loops;
}

/** `map` leads to points that `value` reads, linearly, at the nodes of `grid`. It is 0 beyond them. */
std::vector<Loop>
TraceAll(const Image & like,
         const Chain & map,
         const Geometry & grid,
         const std::function<float(const Index3 &)> & value)
{
  const Affine toIndex = Inverse(grid.indexToPoint);
  const double reach = 2 * Stride * std::max(Spacing(like.grid)[0], Spacing(like.grid)[1]);
  const Vector3 spacing = Spacing(grid);
  const auto near = [&](const Vector3 & point) {
    const Vector3 index = toIndex(map(point));
    const auto within = [&](int a) {
      return std::abs(index[a] - grid.size[a] / 2.0) < grid.size[a] / 2.0 + 1 + reach / spacing[a];
    };
    return within(0) && within(1) && within(2);
  };
  const auto coverage = [&](const Vector3 & point) {
    const Vector3 index = toIndex(map(point));
    double sum = 0;
    ForEachNode({ {}, { 2, 2, 2 } }, [&](const Index3 & corner) {
      const Vector3 node =
        ToVector(corner) + Vector3{ std::floor(index[0]), std::floor(index[1]), std::floor(index[2]) };
      const Vector3 off = node - index;
      sum += Covers(grid.size, node)
               ? (1 - std::abs(off[0])) * (1 - std::abs(off[1])) * (1 - std::abs(off[2])) * value(Nearest(node))
               : 0;
    });
    return static_cast<float>(sum);
  };
  const std::vector<Geometry> & slices = like.dicom->slices;
  std::vector<std::vector<Loop>> traced(slices.size());
  ParallelFor(static_cast<int>(slices.size()), [&](int z) { traced[z] = Trace(slices[z], near, coverage); });
  std::vector<Loop> loops;
  for (const std::vector<Loop> & of : traced)
  {
    loops.insert(loops.end(), of.begin(), of.end());
  }
  return loops;
}

std::vector<Structure>
TraceLabels(Image labels, const Image & like)
{
  labels.Load();
  std::optional<Regions> regions;
  Naming(labels.name, [&] { regions.emplace(labels.Source(), labels.grid, ""); });
  std::vector<Structure> structures;
  for (int region = 1; region < regions->Size(); ++region)
  {
    const auto number = static_cast<int>(regions->LabelOf(region));
    const Rgb color = Distinct(std::abs(number));
    const Box box = regions->BoxOf(region, 0);
    const auto value = [&](const Index3 & node) { return regions->At(Uncropped(node, box)) == region ? 1.0F : 0.0F; };
    structures.push_back({ number,
                           "Label " + std::to_string(number),
                           "",
                           { color.begin(), color.end() },
                           TraceAll(like, {}, Cropped(labels.grid, box), value) });
  }
  std::sort(structures.begin(), structures.end(),
            [](const Structure & a, const Structure & b) { return a.number < b.number; });
  return structures;
}
} // namespace

std::vector<Structure>
WarpStructures(const Chain & chain, const Image & given, const Image & warped, const Image & like, Warnings & warnings)
{
  if (!IsStructureSet(given))
  {
    return TraceLabels(warped, like);
  }
  std::vector<Structure> structures = given.dicom->structures;
  for (Structure & structure : structures)
  {
    std::transform(structure.points.begin(), structure.points.end(), structure.points.begin(),
                   [&](const Vector3 & point) { return chain.Invert(point).point; });
    if (structure.loops.empty())
    {
      continue;
    }
    const Image coverage = CoverageOf(given, structure, FinestSpacing(like.grid) / 2);
    structure.loops = TraceAll(like, chain, coverage.grid, [&](const Index3 & node) {
      return coverage.As<float>()[NodeNumber(coverage.grid.size, node)];
    });
    if (structure.loops.empty())
    {
      warnings.push_back("the structure " + structure.name + " covers no voxel of " + like.name +
                         ", and was left without contours");
    }
  }
  return structures;
}
} // namespace itk::ocrdir
