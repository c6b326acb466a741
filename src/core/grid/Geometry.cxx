#include "itkOCRDIRGeometry.h"

#include "grid/Volume.h"

#include <algorithm>
#include <limits>
#include <sstream>

namespace itk::ocrdir
{
Affine
operator*(const Affine & a, const Affine & b)
{
  Affine product;
  for (int r = 0; r < 3; ++r)
  {
    product.matrix[r] = a.matrix[r][0] * b.matrix[0] + a.matrix[r][1] * b.matrix[1] + a.matrix[r][2] * b.matrix[2];
  }
  product.offset = a(b.offset);
  return product;
}

Affine
Inverse(const Affine & a)
{
  Affine inverse;
  const double determinant = Determinant(a.matrix);
  for (int c = 0; c < 3; ++c)
  {
    const Vector3 column = Cross(a.matrix[(c + 1) % 3], a.matrix[(c + 2) % 3]);
    for (int r = 0; r < 3; ++r)
    {
      inverse.matrix[r][c] = column[r] / determinant;
    }
  }
  inverse.offset = -1.0 * inverse.Linear(a.offset);
  return inverse;
}

Affine
Scaling(const Vector3 & factors)
{
  Affine scaling;
  for (int a = 0; a < 3; ++a)
  {
    scaling.matrix[a][a] = factors[a];
  }
  return scaling;
}

Affine
Translation(const Vector3 & offset)
{
  Affine translation;
  translation.offset = offset;
  return translation;
}

Vector3
Spacing(const Geometry & grid)
{
  const Matrix3 & m = grid.indexToPoint.matrix;
  const auto length = [&m](int a) { return Norm({ m[0][a], m[1][a], m[2][a] }); };
  return { length(0), length(1), length(2) };
}

double
FinestSpacing(const Geometry & grid)
{
  const Vector3 spacing = Spacing(grid);
  double finest = std::numeric_limits<double>::infinity();
  for (int a = 0; a < 3; ++a)
  {
    if (grid.size[a] > 1)
    {
      finest = std::min(finest, spacing[a]);
    }
  }
  return std::isfinite(finest) ? finest : spacing[0];
}

bool
SameGrid(const Geometry & a, const Geometry & b)
{
  bool same = a.dimension == b.dimension && a.size == b.size;
  ForEachNode({ {}, { 2, 2, a.dimension - 1 } }, [&](const Index3 & corner) {
    const Vector3 index = Scaling(ToVector(a.size)).Linear(ToVector(corner));
    same = same && Norm(a.indexToPoint(index) - b.indexToPoint(index)) < 1e-4 * FinestSpacing(a);
  });
  return same;
}

Vector3
Center(const Geometry & grid)
{
  return grid.indexToPoint(0.5 * (ToVector(grid.size) - Vector3{ 1, 1, 1 }));
}

Index3
Coarsen(const Index3 & size, const Index3 & factors)
{
  const auto nodes = [&](int a) { return (size[a] + factors[a] - 2) / factors[a] + 1; };
  return { nodes(0), nodes(1), nodes(2) };
}

Geometry
Coarsen(const Geometry & grid, const Index3 & factors)
{
  return { grid.dimension, Coarsen(grid.size, factors), grid.indexToPoint * Scaling(ToVector(factors)) };
}

Index3
FactorsFor(const Geometry & grid, double spacing, int leastSize)
{
  const Vector3 own = Spacing(grid);
  Index3 factors{};
  for (int a = 0; a < 3; ++a)
  {
    // Powers of two let each level be made from the one before; a whole ratio is what the user asked for.
    const double ratio = std::clamp(spacing / own[a], 1.0, static_cast<double>(grid.size[a]));
    const bool whole = std::abs(ratio - std::round(ratio)) < 1e-6 && std::abs(own[a] / FinestSpacing(grid) - 1) < 1e-6;
    factors[a] = whole ? static_cast<int>(std::lround(ratio)) : 1 << std::lround(std::log2(ratio));
    while (factors[a] > 1 && grid.size[a] < leastSize * factors[a])
    {
      factors[a] /= 2;
    }
  }
  return factors;
}

void
ValidateGeometry(const Geometry & grid, const std::string & input)
{
  const Vector3 spacing = Spacing(grid);
  const double volume = spacing[0] * spacing[1] * spacing[2];
  if (Count(grid.size) == 0)
  {
    throw Error("the image has no voxels", input);
  }
  if (!std::isfinite(volume + Norm(grid.indexToPoint.offset)) || !(volume > 0))
  {
    throw Error("the spacing is zero, or the spacing or origin is not finite; correct the header", input);
  }
  if (std::abs(Determinant(grid.indexToPoint.matrix)) < 1e-3 * volume)
  {
    throw Error("the direction matrix is singular; correct the header", input);
  }
  if (static_cast<double>(Volume::PaddedLength(grid.size[0])) * grid.size[1] * grid.size[2] > 2.1e9)
  {
    throw Error("the image has more than 2.1 billion voxels; register it in blocks with ocrdir-large", input);
  }
}

std::string
Describe(const Vector3 & vector, int dimension)
{
  std::ostringstream text;
  for (int a = 0; a < dimension; ++a)
  {
    text << (a == 0 ? "(" : ", ") << vector[a];
  }
  return text.str() + ")";
}
} // namespace itk::ocrdir
