#pragma once

#include "linear/LinearFit.h"
#include "core/Support.h"
#include "itkOCRDIRFolds.h"

namespace itk::ocrdir
{
/** Plain, flipped and anisotropic, oblique and anisotropic. */
inline std::array<Geometry, 3>
Grids(const Index3 & size)
{
  const int d = DimensionOf(size);
  const Affine turn = Rotation({ d == 3 ? 0.3 : 0, 0, 0.52 }, {});
  return { { { d, size, {} },
             { d, size, Scaling({ -2, 0.7, 1 }) },
             { d, size, Translation({ 40, -7, 0 }) * turn * Scaling({ 0.5, 1, d == 3 ? 3.0 : 1.0 }) } } };
}

/** A float field, given in voxels as a function of the index. */
struct TestField
{
  TestField(const Geometry & geometry, const std::function<Vector3(const Vector3 &)> & voxels)
    : grid(geometry)
    , values(Count(grid.size) * grid.dimension)
  {
    ForEachNode({ {}, grid.size },
                [&](const Index3 & node) { View().Set(node, grid.indexToPoint.Linear(voxels(ToVector(node)))); });
  }

  FieldView
  View()
  {
    return FieldView::Interleaved(grid, values.data(), false);
  }
  FoldSummary
  Check(Criterion criterion = DefaultCriterion, float * map = nullptr)
  {
    return CheckField(View(), criterion, { {}, grid.size }, map);
  }

  /** The determinant of the interpolated map at a point of a cell, by the plain formula. */
  double
  DeterminantAt(const Index3 & cell, const Vector3 & at)
  {
    Matrix3 columns = Affine{}.matrix;
    const Affine toIndex = Inverse(grid.indexToPoint);
    ForEachNode({ {}, { 2, 2, grid.dimension - 1 } }, [&](const Index3 & bit) {
      const Vector3 u = toIndex.Linear(View().Get({ cell[0] + bit[0], cell[1] + bit[1], cell[2] + bit[2] }));
      const auto share = [&](int a) { return a >= grid.dimension ? 1 : (bit[a] == 1 ? at[a] : 1 - at[a]); };
      for (int a = 0; a < grid.dimension; ++a)
      {
        columns[a] = columns[a] + (2 * bit[a] - 1) * share((a + 1) % 3) * share((a + 2) % 3) * u;
      }
    });
    return Determinant(columns);
  }

  /** The least determinant on a lattice of this many points along each axis of a cell; two gives the corners. */
  double
  Least(const Index3 & cell, int points)
  {
    double least = FoldSummary::Infinity;
    ForEachNode({ {}, { points, points, grid.dimension == 3 ? points : 1 } }, [&](const Index3 & point) {
      least = std::min(least, DeterminantAt(cell, 1.0 / (points - 1) * ToVector(point)));
    });
    return least;
  }

  Box
  Cells() const
  {
    return { {}, { grid.size[0] - 1, grid.size[1] - 1, std::max(grid.size[2] - 1, 1) } };
  }

  Geometry grid;
  std::vector<float> values;
};

inline TestField
NoiseField(const Geometry & grid, unsigned seed, double amplitude)
{
  const Volume noise = Noise(grid.size, 3, seed, amplitude);
  return { grid, [&](const Vector3 & x) {
            return Vector3{ noise.At(Nearest(x), 0), noise.At(Nearest(x), 1),
                            grid.dimension == 3 ? noise.At(Nearest(x), 2) : 0 };
          } };
}
} // namespace itk::ocrdir
