#include "grid/Pyramid.h"

#include "grid/Sample.h"
#include "grid/Transfer.h"

#include <algorithm>
#include <limits>

namespace itk::ocrdir
{
const ScalarImage &
Pyramid::Level(const Index3 & factors)
{
  if (Count(factors) == 1)
  {
    return *m_Image;
  }
  if (const auto found = m_Levels.find(factors); found != m_Levels.end())
  {
    return *found->second;
  }

  // Halvings compose to the same tent as one large step, and run in vector code.
  Index3 step = factors;
  Index3 finer{ 1, 1, 1 };
  if (const int largest = *std::max_element(factors.begin(), factors.end()); largest % 2 == 0)
  {
    for (int a = 0; a < 3; ++a)
    {
      step[a] = factors[a] == largest ? 2 : 1;
      finer[a] = factors[a] / step[a];
    }
  }
  const ScalarImage & source = Level(finer);
  const auto read = [&](int y, int z, float * row) { std::copy_n(source.values.Row(y, z), source.grid.size[0], row); };
  return *(m_Levels[factors] = std::make_shared<ScalarImage>(Reduce(source.grid, read, step)));
}

Index3
PyramidFactors(const Geometry & grid, double spacing)
{
  constexpr int leastSize = 6;
  return FactorsFor(grid, spacing, leastSize);
}

int
ShrinkFor(const Geometry & grid, std::size_t voxels)
{
  int shrink = 1;
  while (shrink < 4096 && Count(Coarsen(grid.size, PyramidFactors(grid, shrink * FinestSpacing(grid)))) > voxels)
  {
    shrink *= 2;
  }
  return shrink;
}

namespace
{
/** The fixed grid, grown towards the moving image by a multiple of the coarsest usual factor. */
Geometry
GrownGrid(const Geometry & fixed, const Geometry & moving, const Affine & affine)
{
  constexpr int unit = 16;
  const Affine toFixed = Inverse(affine * fixed.indexToPoint) * moving.indexToPoint;
  Vector3 below{};
  Vector3 above{};
  ForEachNode({ {}, { 2, 2, 2 } }, [&](const Index3 & corner) {
    const Vector3 at = toFixed(ToVector(
      { corner[0] * (moving.size[0] - 1), corner[1] * (moving.size[1] - 1), corner[2] * (moving.size[2] - 1) }));
    for (int a = 0; a < 3; ++a)
    {
      below[a] = std::max(below[a], -at[a]);
      above[a] = std::max(above[a], at[a] - (fixed.size[a] - 1));
    }
  });
  Geometry grown = fixed;
  Vector3 start{};
  for (int a = 0; a < 3; ++a)
  {
    const int most = fixed.size[a] == 1 ? 0 : unit * (1 + fixed.size[a] / 320);
    const int before = below[a] > 1 ? most : 0;
    grown.size[a] += before + static_cast<int>(std::min<double>(most, above[a] + 0.5));
    start[a] = -before;
  }
  grown.indexToPoint = affine * fixed.indexToPoint * Translation(start);
  return grown;
}

ScalarImage
AlignedCopy(const Geometry & fixed, Pyramid & moving, const Affine & affine, const Index3 & finest)
{
  const Geometry grid = GrownGrid(fixed, moving.Full().grid, affine);
  const ScalarImage & source = moving.WithSpacing(FinestSpacing(grid) / std::sqrt(2.01));
  const Sampling sampling{ &source.values,
                           grid.dimension,
                           Inverse(source.grid.indexToPoint) * grid.indexToPoint,
                           {},
                           nullptr,
                           std::numeric_limits<float>::quiet_NaN() };
  return Reduce(
    grid,
    [&](int y, int z, float * row) {
      SampleRow(sampling, y, z, { 0, grid.size[0] }, nullptr, row, 0);
    },
    finest);
}

/** The part of `factors` that can be applied at once and still divides every coarser level's. */
Index3
FirstHalving(const Index3 & factors)
{
  const auto half = [&](int a) { return factors[a] % 2 == 0 ? 2 : 1; };
  return { half(0), half(1), half(2) };
}
} // namespace

AlignedPyramid::AlignedPyramid(const Geometry & fixed, Pyramid & moving, const Affine & affine, const Index3 & divisor)
  : m_Finest(FirstHalving(divisor))
  , m_Image(std::make_unique<ScalarImage>(AlignedCopy(fixed, moving, affine, m_Finest)))
  , m_Pyramid(*m_Image)
{}

const ScalarImage &
AlignedPyramid::Level(const Index3 & factors)
{
  return m_Pyramid.Level({ factors[0] / m_Finest[0], factors[1] / m_Finest[1], factors[2] / m_Finest[2] });
}
} // namespace itk::ocrdir
