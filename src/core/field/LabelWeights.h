#pragma once

#include "itkOCRDIRGeometry.h"

#include <algorithm>

namespace itk::ocrdir
{
template <typename TLabel>
struct LabelWeight
{
  TLabel label{};
  double weight = 0;
};

/** Interpolate each label's indicator linearly, and give the two greatest. `labelOf` takes a voxel's number.
 * Where there is one label, the second is the same with no weight. */
template <typename Read>
auto
HeaviestTwo(const Geometry & grid, const Vector3 & index, const Read & labelOf)
{
  using Vote = LabelWeight<decltype(labelOf(0))>;
  std::array<std::array<LabelWeight<int>, 2>, 3> sides{};
  for (int a = 0; a < 3; ++a)
  {
    const double low = a < grid.dimension ? std::floor(index[a]) : 0;
    const double ahead = a < grid.dimension ? index[a] - low : 0;
    const auto node = [&](int side) { return std::clamp(static_cast<int>(low) + side, 0, grid.size[a] - 1); };
    sides[a] = { { { node(0), 1 - ahead }, { node(1), ahead } } };
  }
  std::array<Vote, 8> votes{};
  auto end = votes.begin();
  for (int n = 0; n < 1 << grid.dimension; ++n)
  {
    const auto & x = sides[0][n & 1];
    const auto & y = sides[1][n >> 1 & 1];
    const auto & z = sides[2][n >> 2];
    const auto label = labelOf(NodeNumber(grid.size, { x.label, y.label, z.label }));
    const auto vote = std::find_if(votes.begin(), end, [&](const Vote & each) { return each.label == label; });
    *vote = { label, vote->weight + x.weight * y.weight * z.weight };
    end += vote == end ? 1 : 0;
  }
  const auto take = [&] {
    const auto heaviest =
      std::max_element(votes.begin(), end, [](const Vote & a, const Vote & b) { return a.weight < b.weight; });
    return Vote{ heaviest->label, std::exchange(heaviest->weight, 0) };
  };
  return std::array{ take(), take() };
}
} // namespace itk::ocrdir
