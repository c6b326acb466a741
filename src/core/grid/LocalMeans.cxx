#include "grid/LocalMeans.h"

#include "grid/Parallel.h"
#include "grid/Pyramid.h"
#include "grid/Smooth.h"

namespace itk::ocrdir
{
ScalarImage
LocalMeans(const Geometry & grid,
           int channels,
           int passes,
           const std::function<void(const Index3 & node, float * values)> & at)
{
  const Index3 factors = PyramidFactors(grid, 2 * FinestSpacing(grid));
  const Geometry coarse = Coarsen(grid, factors);
  // One more channel holds ones, whose mean is the share of a window that lies inside the grid.
  Volume sums(coarse.size, channels + 1);
  Restrict(
    grid.size, factors, 0,
    [&](int y, int z, Volume & rows) {
      std::vector<float> values(channels + 1, 1);
      for (int x = 0; x < grid.size[0]; ++x)
      {
        at({ x, y, z }, values.data());
        for (int c = 0; c <= channels; ++c)
        {
          rows.Row(0, 0, c)[x] = values[c];
        }
      }
      return Range{ 0, grid.size[0] };
    },
    sums);
  Volume spare(coarse.size, channels + 1);
  for (int pass = 0; pass < passes; ++pass)
  {
    Smooth(sums, channels + 1, SmoothingWeights(coarse, 0.25), false, spare);
    std::swap(sums, spare);
  }
  Volume means(coarse.size, channels);
  ForEachRow(coarse.size, [&](int y, int z) {
    for (int c = 0; c < channels; ++c)
    {
      std::transform(sums.Row(y, z, c), sums.Row(y, z, c) + coarse.size[0], sums.Row(y, z, channels),
                     means.Row(y, z, c), std::divides<>());
    }
  });
  return { coarse, std::move(means) };
}

Volume
DistanceTo(const Geometry & grid, const std::function<bool(const Index3 &)> & counts)
{
  const Vector3 spacing = Spacing(grid);
  const auto across = static_cast<float>(Dot(spacing, ToVector(grid.size)));
  Volume distance(grid.size);
  const Index3 last{ grid.size[0] - 1, grid.size[1] - 1, grid.size[2] - 1 };
  ForEachNode({ {}, grid.size }, [&](const Index3 & node) { distance.At(node) = counts(node) ? 0 : across; });
  for (const int sense : { 1, -1 })
  {
    ForEachNode({ {}, grid.size }, [&](const Index3 & order) {
      const Index3 node = sense > 0 ? order : Index3{ last[0] - order[0], last[1] - order[1], last[2] - order[2] };
      for (int a = 0; a < 3; ++a)
      {
        Index3 before = node;
        before[a] -= order[a] > 0 ? sense : 0;
        distance.At(node) = std::min(distance.At(node), distance.At(before) + static_cast<float>(spacing[a]));
      }
    });
  }
  return distance;
}
} // namespace itk::ocrdir
