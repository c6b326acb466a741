#include "jobs/SurfaceDistance.h"

#include "itkOCRDIRGeometry.h"
#include "itkSignedMaurerDistanceMapImageFilter.h"

#include <numeric>

namespace itk::ocrdir
{
namespace
{
using Marks = itk::Image<unsigned char, 3>;
using Indices = std::vector<Index<3>>;

/** Counted from one voxel before the box. */
Indices
SurfaceOf(const Geometry & grid, const Box & box, const NodePredicate & has)
{
  Indices surface;
  ForEachNode(box, [&](const Index3 & node) {
    int covered = 0;
    if (has(node))
    {
      ForEachNeighbor(node, grid.size, [&](const Index3 & other) { covered += has(other) ? 1 : 0; });
      if (covered < (grid.size[2] > 1 ? 6 : 4))
      {
        surface.push_back({ node[0] - box.begin[0] + 1, node[1] - box.begin[1] + 1, node[2] - box.begin[2] + 1 });
      }
    }
  });
  return surface;
}

/** The quantile, and the sum. */
std::pair<double, double>
Directed(const Geometry & grid, const Box & box, const Indices & from, const Indices & to, double quantile)
{
  Marks::SizeType size;
  for (int a = 0; a < 3; ++a)
  {
    size[a] = box.end[a] - box.begin[a] + 2;
  }
  const auto marks = Marks::New();
  marks->SetRegions(size);
  marks->SetSpacing(Spacing(grid).data());
  marks->Allocate(true);
  for (const Index<3> & index : to)
  {
    marks->SetPixel(index, 1);
  }
  const auto filter = SignedMaurerDistanceMapImageFilter<Marks, itk::Image<float, 3>>::New();
  filter->SetInput(marks);
  filter->SetNumberOfWorkUnits(1);
  filter->UseImageSpacingOn();
  filter->SquaredDistanceOff();
  filter->Update();

  std::vector<double> distances;
  for (const Index<3> & index : from)
  {
    distances.push_back(std::max(filter->GetOutput()->GetPixel(index), 0.0F));
  }
  std::sort(distances.begin(), distances.end());
  const double place = quantile * static_cast<double>(distances.size() - 1);
  const double low = distances[static_cast<std::size_t>(place)];
  return { low + (place - std::floor(place)) * (distances[static_cast<std::size_t>(std::ceil(place))] - low),
           std::accumulate(distances.begin(), distances.end(), 0.0) };
}
} // namespace

std::pair<double, double>
SurfaceDistance(const Geometry & grid, const Box & box, const std::array<NodePredicate, 2> & sets, double quantile)
{
  const Indices first = SurfaceOf(grid, box, sets[0]);
  const Indices second = SurfaceOf(grid, box, sets[1]);
  if (first.empty() || second.empty())
  {
    return { NAN, NAN };
  }
  const auto there = Directed(grid, box, first, second, quantile);
  const auto back = Directed(grid, box, second, first, quantile);
  return { std::max(there.first, back.first),
           (there.second + back.second) / static_cast<double>(first.size() + second.size()) };
}
} // namespace itk::ocrdir
