#include "formats/StructureSet.h"

#include "formats/Contours.h"
#include "grid/Parallel.h"
#include "system/Text.h"

#include <map>
#include <set>

namespace itk::ocrdir
{
namespace
{
using namespace dicom;
constexpr double SamePlane = 0.05; // mm

void
ReadContours(const DicomSet & roi, const std::string & name, Structure & structure)
{
  structure.color = roi.Numbers(RoiColor);
  for (const DicomSet & contour : roi.Items(Contours))
  {
    const std::vector<double> numbers = contour.Numbers(ContourPoints);
    if (numbers.size() % 3 != 0 || numbers.empty() != !contour.Has(ContourPoints) ||
        std::any_of(numbers.begin(), numbers.end(), [](double x) { return std::abs(x) > 1e5; }))
    {
      throw Damaged(name, "a contour is not a list of points");
    }
    const std::string type = contour.Text(ContourType);
    Loop points;
    for (std::size_t i = 0; i < numbers.size(); i += 3)
    {
      points.push_back({ numbers[i], numbers[i + 1], numbers[i + 2] });
    }
    if (type.rfind("CLOSED", 0) != 0)
    {
      structure.points.insert(structure.points.end(), points.begin(), points.end());
    }
    else if (points.size() > 2)
    {
      structure.loops.push_back(std::move(points));
    }
  }
}

std::vector<Structure>
ReadStructures(const DicomSet & set, const std::string & name)
{
  std::vector<Structure> structures;
  for (const DicomSet & roi : set.Items(RoiList))
  {
    const double number = roi.Number(RoiNumber, -1);
    if (number < 0 || number > 1e7)
    {
      throw Damaged(name, "a structure has no number");
    }
    Structure & structure =
      structures.emplace_back(Structure{ static_cast<int>(number), DecodeText(roi.Text(RoiName)) });
    for (const DicomSet & contours : set.Items(RoiContours))
    {
      contours.Number(ReferencedRoi, -1) == number ? ReadContours(contours, name, structure) : void();
    }
    for (const DicomSet & observation : set.Items(RoiObservations))
    {
      structure.type = observation.Number(ReferencedRoi, -1) == number ? observation.Text(RoiType) : structure.type;
    }
  }
  return structures;
}

Structure
Chosen(const std::vector<Structure> & all, const std::string & choice, const std::string & name)
{
  const std::array<std::function<bool(const Structure &)>, 3> tests{
    [&](const Structure & each) { return each.name == choice; },
    [&](const Structure & each) { return Lower(each.name) == Lower(choice); },
    [&](const Structure & each) { return std::to_string(each.number) == choice; }
  };
  for (const auto & test : tests)
  {
    if (std::count_if(all.begin(), all.end(), test) == 1)
    {
      return *std::find_if(all.begin(), all.end(), test);
    }
  }
  std::vector<std::string> names(all.size());
  std::transform(all.begin(), all.end(), names.begin(),
                 [](const Structure & each) { return each.name + " (" + std::to_string(each.number) + ")"; });
  throw Fault(name, "it has no single structure '" + choice + "'; choose " + ListChoices(names));
}

/** Twice the area, along the normal. */
Vector3
AreaOf(const Loop & loop)
{
  Vector3 area{};
  for (std::size_t i = 1; i + 1 < loop.size(); ++i)
  {
    area = area + Cross(loop[i] - loop[0], loop[i + 1] - loop[0]);
  }
  return area;
}

/** A rotation whose third axis is the normal of the largest contour. */
Affine
AxesOf(const std::vector<Structure> & structures)
{
  Vector3 normal{ 0, 0, 1e-9 };
  for (const Structure & structure : structures)
  {
    for (const Loop & loop : structure.loops)
    {
      normal = std::max(normal, AreaOf(loop), [](const Vector3 & a, const Vector3 & b) { return Norm(a) < Norm(b); });
    }
  }
  normal = (normal[2] < 0 ? -1 : 1) / Norm(normal) * normal;
  const Vector3 across = Cross(std::abs(normal[1]) < 0.9 ? Vector3{ 0, 1, 0 } : Vector3{ 0, 0, 1 }, normal);
  return Inverse(Affine{ { 1 / Norm(across) * across, 1 / Norm(across) * Cross(normal, across), normal } });
}

std::vector<double>
PlanesOf(const std::vector<Structure> & structures, const Affine & axes, const std::string & name)
{
  const Affine toAxes = Inverse(axes);
  std::vector<double> planes;
  for (const Structure & structure : structures)
  {
    for (const Loop & loop : structure.loops)
    {
      planes.push_back(toAxes(loop[0])[2]);
      if (std::any_of(loop.begin(), loop.end(), [&](const Vector3 & point) {
            return std::abs(toAxes(point)[2] - planes.back()) > 4 * SamePlane;
          }))
      {
        throw Fault(name, "the contours of " + structure.name +
                            " do not lie in the planes of the others; export them on one series");
      }
    }
  }
  std::sort(planes.begin(), planes.end());
  planes.erase(std::unique(planes.begin(), planes.end(), [](double a, double b) { return b - a < SamePlane; }),
               planes.end());
  return planes;
}

double
UsualGap(const std::vector<double> & planes)
{
  std::vector<double> gaps(std::max<std::size_t>(planes.size(), 2) - 1, 1);
  std::transform(planes.begin() + 1, planes.end(), planes.begin(), gaps.begin(), std::minus<>());
  std::sort(gaps.begin(), gaps.end());
  return gaps[(gaps.size() - 1) / 2];
}

/** The plane that stands for a depth, if any does. A gap that is wider than those beside it has no contours. */
std::optional<double>
PlaneAt(const std::vector<double> & planes, double depth)
{
  const auto last = static_cast<std::ptrdiff_t>(planes.size()) - 1;
  const auto gap = [&](std::ptrdiff_t i) { return i >= 0 && i < last ? planes[i + 1] - planes[i] : 0; };
  const std::ptrdiff_t below = std::upper_bound(planes.begin(), planes.end(), depth) - planes.begin() - 1;
  const double nearest =
    planes[below < 0 || (below < last && depth - planes[below] > gap(below) / 2) ? below + 1 : below];
  const double reach = std::max({ UsualGap(planes), gap(below - 1), gap(below + 1) }) / 2;
  return std::abs(depth - nearest) < reach + SamePlane ? std::optional(nearest) : std::nullopt;
}

Vector3
NormalOf(const Geometry & grid)
{
  const Vector3 normal = Cross(grid.indexToPoint.Linear({ 1, 0, 0 }), grid.indexToPoint.Linear({ 0, 1, 0 }));
  return 1 / Norm(normal) * normal;
}

/** Of one slice of a grid, in its indices. */
std::vector<Loop>
LoopsIn(const Structure & structure,
        const std::vector<double> & planes,
        const Vector3 & normal,
        const Geometry & grid,
        int slice)
{
  std::vector<Loop> loops;
  const Affine toIndex = Inverse(grid.indexToPoint);
  const std::optional<double> plane = PlaneAt(planes, Dot(normal, grid.indexToPoint(ToVector({ 0, 0, slice }))));
  for (const Loop & loop : structure.loops)
  {
    if (plane && std::abs(Dot(normal, loop[0]) - *plane) < 1.001 * SamePlane)
    {
      std::transform(loop.begin(), loop.end(), std::back_inserter(loops.emplace_back()), toIndex);
    }
  }
  return loops;
}

/** With its slices on the planes, and a margin. */
Geometry
GridRound(const std::vector<Structure> & structures,
          const Affine & axes,
          const std::vector<double> & planes,
          double pixel)
{
  const Affine toAxes = Inverse(axes);
  Vector3 low{ 1e9, 1e9, 1e9 };
  Vector3 high = -1 * low;
  for (const Structure & structure : structures)
  {
    for (const Loop & loop : structure.loops)
    {
      for (const Vector3 & point : loop)
      {
        const Vector3 place = toAxes(point);
        std::transform(low.begin(), low.end(), place.begin(), low.begin(),
                       [](double a, double b) { return std::min(a, b); });
        std::transform(high.begin(), high.end(), place.begin(), high.begin(),
                       [](double a, double b) { return std::max(a, b); });
      }
    }
  }
  constexpr double mostVoxels = 640; // along a side
  pixel = std::max(pixel, std::max(high[0] - low[0], high[1] - low[1]) / mostVoxels);
  const Vector3 steps{ pixel, pixel, std::max(UsualGap(planes), (high[2] - low[2]) / 2 / mostVoxels) };
  Geometry grid{ 3, {}, axes * Translation(low - steps) * Scaling(steps) };
  for (int a = 0; a < 3; ++a)
  {
    grid.size[a] = static_cast<int>(std::lround((high[a] - low[a]) / steps[a])) + 3;
  }
  return grid;
}

/** A voxel belongs to a structure if its centre does. */
void
DrawLabels(const DicomOrigin & origin, const Vector3 & normal, bool asMask, Image & image)
{
  std::multimap<double, const Structure *> largestFirst;
  for (const Structure & structure : origin.structures)
  {
    double area = 0;
    std::for_each(structure.loops.begin(), structure.loops.end(),
                  [&](const Loop & loop) { area += Norm(AreaOf(loop)); });
    largestFirst.emplace(-area, &structure);
  }
  image.Allocate();
  const Index3 & size = image.grid.size;
  const auto column = [&](double x) { return static_cast<int>(std::clamp<double>(std::ceil(x), 0, size[0])); };
  WithScalar(image.type, [&](auto zero) {
    std::fill_n(image.As<decltype(zero)>(), image.Values(), zero);
    ParallelFor(size[2], [&](int z) {
      for (const auto & [area, structure] : largestFirst)
      {
        const auto label = static_cast<decltype(zero)>(asMask ? 1 : structure->number);
        ForEachRun(LoopsIn(*structure, origin.planes, normal, image.grid, z), 0, 1, size[1],
                   [&](int y, double from, double to) {
                     auto * const row = image.As<decltype(zero)>() + NodeNumber(size, { 0, y, z });
                     std::fill(row + column(from), row + column(to), label);
                   });
      }
    });
  });
}
} // namespace

Image
OpenStructureSet(const DicomSet & set, const std::string & name, const std::optional<std::string> & choice)
{
  const std::string frame = set.First(RoiList).Text(RoiFrame);
  DicomOrigin origin{
    frame.empty() ? set.First(ReferencedFrames).Text(FrameIdentifier) : frame, {}, "RTSTRUCT", { name }
  };
  const std::vector<Structure> all = ReadStructures(set, name);
  origin.structures = choice ? std::vector{ Chosen(all, *choice, name) } : all;
  if (std::all_of(origin.structures.begin(), origin.structures.end(),
                  [](const Structure & each) { return each.loops.empty(); }))
  {
    throw Fault(name, (choice ? "its structure '" + *choice + "'" : "this structure set") +
                        " has no closed contour; give one that has");
  }
  const Affine axes = AxesOf(all);
  origin.planes = PlanesOf(all, axes, name);

  Image image;
  image.name = name;
  image.grid = GridRound(origin.structures, axes, origin.planes, 0.25);
  const bool small =
    choice || std::all_of(all.begin(), all.end(), [](const Structure & each) { return each.number < 256; });
  image.type = small ? Scalar::UInt8 : Scalar::Int32;
  image.outside = 0;
  image.dicom = std::make_shared<DicomOrigin>(std::move(origin));
  image.loader = [origin = image.dicom, normal = NormalOf(image.grid), asMask = choice.has_value()](Image & loaded) {
    DrawLabels(*origin, normal, asMask, loaded);
  };
  return image;
}

Image
DrawnOn(const Image & structureSet, const Geometry & grid)
{
  Image image = structureSet;
  if (image.loader && grid.dimension == 3 && Norm(Cross(NormalOf(grid), NormalOf(image.grid))) < 1e-4)
  {
    image.grid = grid;
  }
  return image;
}

Image
CoverageOf(const Image & structureSet, const Structure & structure, double pixel)
{
  const Vector3 spacing = Spacing(structureSet.grid);
  const Affine axes{
    (structureSet.grid.indexToPoint * Scaling({ 1 / spacing[0], 1 / spacing[1], 1 / spacing[2] })).matrix
  };
  const std::vector<double> & planes = structureSet.dicom->planes;
  Image image = MakeImage(GridRound({ structure }, axes, planes, pixel), Scalar::Float32);
  const Index3 & size = image.grid.size;
  std::fill_n(image.As<float>(), image.Values(), 0.0F);
  constexpr int lines = 4; // a row
  ParallelFor(size[2], [&](int z) {
    ForEachRun(LoopsIn(structure, planes, NormalOf(image.grid), image.grid, z), 0.5 / lines - 0.5, lines,
               lines * size[1], [&](int line, double from, double to) {
                 float * const row = image.As<float>() + NodeNumber(size, { 0, line / lines, z });
                 for (int x = static_cast<int>(std::lround(std::max(from, 0.0)));
                      x < std::min<double>(to + 0.5, size[0]); ++x)
                 {
                   row[x] += static_cast<float>(std::min(to, x + 0.5) - std::max(from, x - 0.5)) / lines;
                 }
               });
  });
  return image;
}
} // namespace itk::ocrdir
