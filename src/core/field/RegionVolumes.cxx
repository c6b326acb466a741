#include "itkOCRDIRFolds.h"
#include "grid/Parallel.h"
#include "itkOCRDIRFields.h"

namespace itk::ocrdir
{
namespace
{
/** Corner n lies ahead along axis a if bit a of n is set. */
using Hexahedron = std::array<Vector3, 8>;

/** The integral of the determinant of the trilinear map onto it, in closed form (Grandy, 1997). */
double
VolumeOf(const Hexahedron & x)
{
  return (Determinant({ x[7] - x[1] + x[6] - x[0], x[7] - x[2], x[3] - x[0] }) +
          Determinant({ x[6] - x[0], x[7] - x[2] + x[5] - x[0], x[7] - x[4] }) +
          Determinant({ x[7] - x[1], x[5] - x[0], x[7] - x[4] + x[3] - x[0] })) /
         12;
}

/** The eighth of a cell that lies at one corner. */
Hexahedron
Octant(Hexahedron cell, int corner)
{
  for (const int bit : { 1, 2, 4 })
  {
    for (int n = 0; n < 8; ++n)
    {
      cell[n] = (n & bit) == (corner & bit) ? cell[n] : 0.5 * (cell[n] + cell[n ^ bit]);
    }
  }
  return cell;
}
} // namespace

std::map<std::int64_t, double>
VolumeRatios(const GridMap & map, const std::int64_t * labels)
{
  const Geometry & grid = map.field.grid;
  const Index3 cells{ std::max(grid.size[0] - 1, 1), std::max(grid.size[1] - 1, 1), std::max(grid.size[2] - 1, 1) };
  using Sums = std::map<std::int64_t, std::array<double, 2>>; // cells, and the volume of their images
  const auto parts = MapBlocks(cells, [&](const RowBlock & block) {
    Sums sums;
    for (const auto [y, z] : block)
    {
      for (int x = 0; x < cells[0]; ++x)
      {
        std::array<Index3, 8> corners{};
        std::array<Index3, 8> nodes{}; // an axis of one node has that on both sides
        std::array<std::int64_t, 8> label{};
        for (int n = 0; n < 8; ++n)
        {
          corners[n] = { x + n % 2, y + n / 2 % 2, z + n / 4 };
          std::transform(corners[n].begin(), corners[n].end(), grid.size.begin(), nodes[n].begin(),
                         [](int index, int size) { return std::min(index, size - 1); });
          label[n] = labels[NodeNumber(grid.size, nodes[n])];
        }
        const bool whole = std::count(label.begin(), label.end(), label[0]) == 8;
        if (whole && label[0] == 0)
        {
          continue;
        }
        Hexahedron cell;
        for (int n = 0; n < 8; ++n)
        {
          const Vector3 u = map.field.Get(nodes[n]);
          cell[n] = grid.indexToPoint(ToVector(corners[n])) + (IsValid(u) ? u : NAN * u);
        }
        for (int n = 0; n < (whole ? 1 : 8); ++n)
        {
          std::array<double, 2> & sum = sums[label[n]];
          sum = { sum[0] + (whole ? 1 : 0.125), sum[1] + VolumeOf(whole ? cell : Octant(cell, n)) };
        }
      }
    }
    return sums;
  });
  Sums total;
  for (const Sums & part : parts)
  {
    for (const auto & [label, sum] : part)
    {
      total[label] = { total[label][0] + sum[0], total[label][1] + sum[1] };
    }
  }
  total.erase(0);
  std::map<std::int64_t, double> ratios;
  for (const auto & [label, sum] : total)
  {
    ratios[label] = sum[1] / sum[0] * Determinant(map.after.matrix) / Determinant(grid.indexToPoint.matrix);
  }
  return ratios;
}
} // namespace itk::ocrdir
