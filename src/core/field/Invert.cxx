#include "grid/Parallel.h"
#include "itkOCRDIRRegistration.h"

namespace itk::ocrdir
{
namespace
{
/** Of a few points of the grid, some must have a preimage that a float can tell from its neighbour's. */
void
RequireStorable(const Chain & map, const Geometry & grid)
{
  bool any = false;
  ForEachNode({ {}, { 3, 3, grid.dimension == 3 ? 3 : 1 } }, [&](const Index3 & place) {
    const Vector3 target = grid.indexToPoint(
      Scaling(0.25 * (ToVector(place) + Vector3{ 1, 1, 1 }))(ToVector(grid.size) - Vector3{ 1, 1, 1 }));
    any = any ||
          Norm(map.Invert(target).point - target) * std::numeric_limits<float>::epsilon() < 0.1 * FinestSpacing(grid);
  });
  if (!any)
  {
    throw Error("it moves points by millions of voxels, so its inverse cannot be stored; check its units",
                "DisplacementField");
  }
}
} // namespace

InverseSummary
InvertField(const Chain & map, const FieldView & inverse)
{
  const Geometry & grid = inverse.grid;
  RequireStorable(map, grid);
  ForEachRow(grid.size, [&](int y, int z) {
    Vector3 last{};
    Vector3 step{};
    for (Index3 node{ 0, y, z }; node[0] < grid.size[0]; ++node[0])
    {
      const Vector3 target = grid.indexToPoint(ToVector(node));
      const Vector3 found = (node[0] == 0 ? map.Invert(target) : map.Invert(target, last + step)).point;
      step = node[0] == 0 ? Vector3{} : found - last;
      last = found;
      inverse.Set(node, found - target);
    }
  });
  // The exact inverse has no fold, but its samples on a grid can.
  RepairField(inverse, {});

  struct Part
  {
    double sum = 0;
    double count = 0;
    double largest = 0;
  };
  const auto parts = MapBlocks(grid.size, [&](const RowBlock & block) {
    Part part;
    for (const auto [y, z] : block)
    {
      for (Index3 node{ 0, y, z }; node[0] < grid.size[0]; ++node[0])
      {
        const Vector3 target = grid.indexToPoint(ToVector(node));
        const Vector3 found = target + inverse.Get(node);
        if (!map.Reaches(found))
        {
          continue;
        }
        const double residual = Norm(map(found) - target);
        part = { part.sum + residual, part.count + 1, std::max(part.largest, residual) };
      }
    }
    return part;
  });
  Part total;
  for (const Part & part : parts)
  {
    total = { total.sum + part.sum, total.count + part.count, std::max(total.largest, part.largest) };
  }
  return { total.sum / std::max(total.count, 1.0), total.largest };
}
} // namespace itk::ocrdir
