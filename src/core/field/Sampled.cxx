#include "grid/Parallel.h"
#include "grid/Volume.h"
#include "itkOCRDIRRegistration.h"

// Inputs that arrive as functions or masks, brought onto a grid.

namespace itk::ocrdir
{
Affine
SampleAffine(const PointFunction & map)
{
  Affine affine = Translation(map({}));
  for (int c = 0; c < 3; ++c)
  {
    const Vector3 column = map(Affine{}.matrix[c]) - affine.offset;
    for (int r = 0; r < 3; ++r)
    {
      affine.matrix[r][c] = column[r];
    }
  }
  return affine;
}

void
SampleField(const PointFunction & map, const FieldView & field)
{
  const Geometry & grid = field.grid;
  ForEachRow(grid.size, [&](int y, int z) {
    for (Index3 node{ 0, y, z }; node[0] < grid.size[0]; ++node[0])
    {
      const Vector3 point = grid.indexToPoint(ToVector(node));
      field.Set(node, map(point) - point);
    }
  });
}

NodePredicate
Under(const ImageSource & mask, const Geometry & grid)
{
  return [values = std::make_shared<Volume>(LoadVolume(mask)),
          toMask = Inverse(mask.grid.indexToPoint) * grid.indexToPoint](const Index3 & node) {
    const Vector3 index = toMask(ToVector(node));
    return Covers(values->Size(), index) && std::abs(values->At(Nearest(index))) > 0;
  };
}
} // namespace itk::ocrdir
