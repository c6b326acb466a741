#include "report/Planes.h"

#include <algorithm>

namespace itk::ocrdir
{
constexpr int LongestSide = 420; // pixels of a picture

Index3
Plane::NodeAt(int index, int column, int row) const
{
  Index3 node{};
  node[normal] = index;
  node[directions[0].axis] = directions[0].Node(column);
  node[directions[1].axis] = directions[1].Node(row);
  return node;
}

std::vector<int>
Plane::Slices(const Geometry & grid, double budget) const
{
  const int depth = grid.size[normal];
  const int count = std::min(
    depth, std::clamp(static_cast<int>(budget / (directions[0].pixels * directions[1].pixels)) - 1, 1, 25) | 1);
  std::vector<int> indices(count);
  for (int i = 0; i < count; ++i)
  {
    indices[i] = (2 * i + 1) * depth / (2 * count);
  }
  return indices;
}

std::array<double, 2>
Plane::Extent(const Geometry & grid) const
{
  const auto along = [&](const PictureAxis & d) { return d.pixels * d.stride * Spacing(grid)[d.axis]; };
  return { along(directions[0]), along(directions[1]) };
}

std::vector<Plane>
Planes(const Geometry & grid)
{
  std::vector<Plane> planes{ { "", "", { { { 0 }, { 1 } } }, 2 } };
  if (grid.dimension == 3)
  {
    const Matrix3 m = (grid.indexToPoint * Inverse(Scaling(Spacing(grid)))).matrix;
    const auto fit = [&m](const Index3 & a) {
      return std::abs(m[0][a[0]]) + std::abs(m[1][a[1]]) + std::abs(m[2][a[2]]);
    };
    Index3 best{ 0, 1, 2 };
    for (Index3 order = best; std::next_permutation(order.begin(), order.end());)
    {
      best = fit(order) > fit(best) ? order : best;
    }
    const auto towards = [&](int lps, double sign) { return PictureAxis{ best[lps], sign * m[lps][best[lps]] < 0 }; };
    planes = { { "Axial", "RLAP", { towards(0, 1), towards(1, 1) }, best[2] },
               { "Coronal", "RLSI", { towards(0, 1), towards(2, -1) }, best[1] },
               { "Sagittal", "APSI", { towards(1, 1), towards(2, -1) }, best[0] } };
  }
  for (Plane & plane : planes)
  {
    for (PictureAxis & direction : plane.directions)
    {
      direction.stride = (grid.size[direction.axis] - 1) / (grid.dimension == 2 ? 2 * LongestSide : LongestSide) + 1;
      direction.pixels = (grid.size[direction.axis] - 1) / direction.stride + 1;
    }
  }
  return planes;
}
} // namespace itk::ocrdir
