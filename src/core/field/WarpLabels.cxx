#include "itkOCRDIRFields.h"
#include "field/LabelWeights.h"
#include "grid/Parallel.h"

#include <string_view>

namespace itk::ocrdir
{
void
WarpLabels(const Labels & labels, const GridMap & map, bool smooth, const char * fill, char * out)
{
  const Affine toLabels = Inverse(labels.grid.indexToPoint);
  const Index3 & size = map.field.grid.size;
  const auto voxel = [&](std::size_t number) {
    return std::string_view(labels.voxels + labels.bytes * number, labels.bytes);
  };
  ForEachRow(size, [&](int y, int z) {
    for (Index3 node{ 0, y, z }; node[0] < size[0]; ++node[0])
    {
      const char * from = fill;
      if (const Vector3 index = toLabels(map(node)); Covers(labels.grid.size, index))
      {
        from = (smooth ? HeaviestTwo(labels.grid, index, voxel)[0].label
                       : voxel(NodeNumber(labels.grid.size, Nearest(index))))
                 .data();
      }
      std::copy_n(from, labels.bytes, out + labels.bytes * NodeNumber(size, node));
    }
  });
}
} // namespace itk::ocrdir
