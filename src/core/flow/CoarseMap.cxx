#include "flow/CoarseMap.h"

#include "grid/Parallel.h"
#include "grid/Sample.h"

namespace itk::ocrdir
{
Volume
Regrid(const CoarseMap & map, const Geometry & fixed, const Index3 & factors, bool fixedBoundary)
{
  const Index3 size = Coarsen(fixed.size, factors);
  if (map.displacement.Empty())
  {
    return Volume(size, fixed.dimension);
  }

  const Affine toOld = Inverse(Scaling(ToVector(map.factors))) * Scaling(ToVector(factors));
  Volume result = Resample({ &map.displacement, fixed.dimension, toOld, {}, nullptr, std::nullopt }, size);
  ForEachRow(size, [&](int y, int z) {
    const bool face = fixedBoundary && (OnFace(y, size[1]) || OnFace(z, size[2]));
    for (int c = 0; c < fixed.dimension; ++c)
    {
      float * row = result.Row(y, z, c);
      const auto scale = static_cast<float>(face ? 0 : 1 / toOld.matrix[c][c]);
      std::transform(row, row + size[0], row, [scale](float value) { return scale * value; });
      if (fixedBoundary && OnFace(0, size[0]))
      {
        row[0] = row[size[0] - 1] = 0;
      }
    }
  });
  return result;
}

CoarseMap
Disassemble(const FieldView & field, const Affine & affine)
{
  const Geometry & grid = field.grid;
  const Affine toIndex = Inverse(affine * grid.indexToPoint);
  CoarseMap map{ Volume(grid.size, grid.dimension) };
  const FieldView nodes = map.displacement.AsField();
  ForEachRow(grid.size, [&](int y, int z) {
    for (Index3 node{ 0, y, z }; node[0] < grid.size[0]; ++node[0])
    {
      nodes.Set(node, toIndex(grid.indexToPoint(ToVector(node)) + field.Get(node)) - ToVector(node));
    }
  });
  return map;
}

Volume
DisplacementOn(const Geometry & grid, const Mapping & mapping)
{
  if (mapping.displacement == nullptr || mapping.displacement->Empty())
  {
    return {};
  }
  const Affine toNodes = Inverse(mapping.grid.indexToPoint) * grid.indexToPoint;
  return Resample({ mapping.displacement, grid.dimension, toNodes, {}, nullptr, std::nullopt }, grid.size);
}

Volume
Warped(const Geometry & grid, const ScalarImage & moving, const Mapping & mapping)
{
  return Warped(grid, moving, mapping, DisplacementOn(grid, mapping));
}

Volume
Warped(const Geometry & grid, const ScalarImage & moving, const Mapping & mapping, const Volume & shift)
{
  const Affine toMoving = Inverse(moving.grid.indexToPoint) * mapping.linear;
  const Sampling sampling{
    &moving.values, grid.dimension, toMoving * grid.indexToPoint, toMoving * mapping.grid.indexToPoint,
    nullptr,        Excluded
  };
  Volume warped(grid.size);
  ForEachRow(grid.size, [&](int y, int z) {
    SampleRow(sampling, y, z, { 0, grid.size[0] }, shift.Empty() ? nullptr : shift.Row(y, z), warped.Row(y, z),
              warped.Pitch());
  });
  return warped;
}
} // namespace itk::ocrdir
