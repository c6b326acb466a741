#include "jobs/Unpadded.h"

#include "analysis/Background.h"
#include "grid/Parallel.h"
#include "grid/Rows.h"

namespace itk::ocrdir
{
Image
Unpadded(Image image)
{
  image.Load();
  const Index3 & size = image.grid.size;
  const Box rows{ {}, { 1, size[1], size[2] } };
  Volume values = LoadVolume(image.Source());
  ValueRange range;
  ForEachNode(rows, [&](const Index3 & row) { range.Include(RangeOf(values.Row(row[1], row[2]), size[0])); });
  LeaveOutPadding(range.low, range.high, values);
  Image result = MakeImageLike(image, Scalar::Float32);
  result.name = image.name;
  result.scale = image.scale;
  ForEachNode(rows, [&, write = result.Writer()](const Index3 & row) {
    write(RowNumber(size, row[1], row[2]), values.Row(row[1], row[2]));
  });
  return result;
}
} // namespace itk::ocrdir
