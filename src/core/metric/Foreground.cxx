#include "metric/Foreground.h"

#include "grid/Parallel.h"
#include "plan/Constants.h"

namespace itk::ocrdir
{
namespace
{
/** Voxels kept round the foreground: a correlation window's reach. */
constexpr int Margin = 3;

Range
Hull(Range a, Range b)
{
  if (a.Empty() || b.Empty())
  {
    return a.Empty() ? b : a;
  }
  return { std::min(a.begin, b.begin), std::max(a.end, b.end) };
}

/** From the first to the last voxel that is not background, which the intensities are scaled to make 0. */
Range
Occupied(const float * fixed, const float * warped, int length, bool symmetric)
{
  const auto empty = [&](int x) {
    return (!symmetric && std::isnan(fixed[x])) ||
           !(std::abs(fixed[x]) > tuned::BackgroundLevel || std::abs(warped[x]) > tuned::BackgroundLevel);
  };
  Range range{ 0, length };
  while (!range.Empty() && empty(range.begin))
  {
    ++range.begin;
  }
  while (!range.Empty() && empty(range.end - 1))
  {
    --range.end;
  }
  return range;
}
} // namespace

std::vector<Range>
ForegroundRows(const ImagePair & pair, bool symmetric)
{
  const Index3 & size = pair.Size();
  std::vector<Range> rows(pair.rows.size());
  ForEachRow(size, [&](int y, int z) {
    rows[RowNumber(size, y, z)] = Occupied(pair.fixed->Row(y, z), pair.warped.Row(y, z), size[0], symmetric);
  });
  for (const int axis : { 1, 2 })
  {
    const std::vector<Range> before = rows;
    ForEachNode({ {}, { 1, size[1], size[2] } }, [&](Index3 node) {
      Range & row = rows[RowNumber(size, node[1], node[2])];
      const int end = std::min(node[axis] + Margin + 1, size[axis]);
      for (node[axis] = std::max(node[axis] - Margin, 0); node[axis] < end; ++node[axis])
      {
        row = Hull(row, before[RowNumber(size, node[1], node[2])]);
      }
    });
  }
  for (Range & row : rows)
  {
    const int begin = std::max(row.begin - Margin, 0) / Volume::Alignment * Volume::Alignment;
    row = row.Empty() ? Range{} : Range{ begin, std::min(Volume::PaddedLength(row.end + Margin), size[0]) };
  }
  return rows;
}
} // namespace itk::ocrdir
