#include "jobs/Tile.h"

#include "formats/Field.h"
#include "grid/Parallel.h"
#include "grid/Sample.h"
#include "grid/Transfer.h"

namespace itk::ocrdir
{
namespace
{
void
Store(const Volume & values, const Image & image, int channel)
{
  const RowWriter write = image.Writer(channel);
  ForEachRow(values.Size(), [&](int y, int z) { write(RowNumber(values.Size(), y, z), values.Row(y, z)); });
}
} // namespace

Image
ReduceTile(const Image & image, const Index3 & factors)
{
  const ImageSource source = image.Source();
  const ScalarImage reduced = Reduce(
    image.grid, [&](int y, int z, float * row) { source.read(RowNumber(image.grid.size, y, z), row); }, factors);
  Image result = MakeImage(reduced.grid, Scalar::Float32);
  Store(reduced.values, result, 0);
  return result;
}

Image
UpsampleTile(const Image & displacements, const Geometry & grid)
{
  Image result = MakeImage(grid, Scalar::Float32, grid.dimension);
  const Affine toCoarse = Inverse(displacements.grid.indexToPoint) * grid.indexToPoint;
  for (int c = 0; c < grid.dimension; ++c)
  {
    const Volume coarse = LoadVolume(displacements.Source(c));
    Store(Resample({ &coarse, grid.dimension, toCoarse, {}, nullptr, std::nullopt }, grid.size), result, c);
  }
  return result;
}

FoldSummary
CheckTile(const Image & displacements, Criterion criterion, const Box & box, const Index3 & offset)
{
  FoldSummary summary = CheckField(ViewOfField(displacements), criterion, box);
  for (int a = 0; a < 3; ++a)
  {
    summary.indicatorNode[a] += offset[a];
  }
  return summary;
}
} // namespace itk::ocrdir
