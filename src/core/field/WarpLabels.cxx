#include "itkOCRDIRFields.h"
#include "grid/Parallel.h"

#include <cstring>

namespace itk::ocrdir
{
namespace
{
const char *
VoxelAt(const Labels & labels, const Index3 & node)
{
  return labels.voxels + labels.bytes * NodeNumber(labels.grid.size, node);
}

/** The linear interpolation of each value's indicator, and of those the greatest. */
const char *
Heaviest(const Labels & labels, const Vector3 & index)
{
  std::array<std::pair<const char *, double>, 8> votes{};
  auto end = votes.begin();
  for (int n = 0; n < 1 << labels.grid.dimension; ++n)
  {
    Index3 node{};
    double weight = 1;
    for (int a = 0; a < labels.grid.dimension; ++a)
    {
      const double low = std::floor(index[a]);
      const int side = n >> a & 1;
      node[a] = std::clamp(static_cast<int>(low) + side, 0, labels.grid.size[a] - 1);
      weight *= side == 1 ? index[a] - low : 1 - (index[a] - low);
    }
    const char * voxel = VoxelAt(labels, node);
    const auto vote = std::find_if(
      votes.begin(), end, [&](const auto & each) { return std::memcmp(each.first, voxel, labels.bytes) == 0; });
    *vote = { voxel, vote->second + weight };
    end += vote == end ? 1 : 0;
  }
  return std::max_element(votes.begin(), end, [](const auto & a, const auto & b) { return a.second < b.second; })
    ->first;
}
} // namespace

void
WarpLabels(const Labels & labels, const GridMap & map, bool smooth, const char * fill, char * out)
{
  const Affine toLabels = Inverse(labels.grid.indexToPoint);
  const Index3 & size = map.field.grid.size;
  ForEachRow(size, [&](int y, int z) {
    for (Index3 node{ 0, y, z }; node[0] < size[0]; ++node[0])
    {
      const char * from = fill;
      if (const Vector3 index = toLabels(map(node)); Covers(labels.grid.size, index))
      {
        from = smooth ? Heaviest(labels, index) : VoxelAt(labels, Nearest(index));
      }
      std::copy_n(from, labels.bytes, out + labels.bytes * NodeNumber(size, node));
    }
  });
}
} // namespace itk::ocrdir
