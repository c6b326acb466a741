#include "itkOCRDIRFields.h"
#include "grid/Parallel.h"

#include "itk_eigen.h"
#include ITK_EIGEN(Eigenvalues)

namespace itk::ocrdir
{
namespace
{
/** Call turn(values, J^-1) for each node that has `count` finite values, not all zero, and a regular J. */
template <typename Turn>
void
ForEachValue(const GridMap & map, int count, float * values, const Turn & turn)
{
  const Slopes slopes(map);
  const Index3 & size = map.field.grid.size;
  ForEachRow(size, [&](int y, int z) {
    for (Index3 node{ 0, y, z }; node[0] < size[0]; ++node[0])
    {
      float * value = values + count * NodeNumber(size, node);
      const double magnitude = Eigen::Map<Eigen::VectorXf>(value, count).lpNorm<1>();
      if (magnitude > 0 && std::isfinite(magnitude))
      {
        if (const Affine slope = slopes(node); std::abs(Determinant(slope.matrix)) > 0)
        {
          turn(value, Inverse(slope));
        }
      }
    }
  });
}

Affine
Axes(const Geometry & grid)
{
  return grid.indexToPoint * Inverse(Scaling(Spacing(grid)));
}

template <int D>
void
TurnTensor(float * value, const Affine & map)
{
  using Matrix = Eigen::Matrix<double, D, D>;
  Matrix tensor;
  Matrix linear;
  for (int r = 0; r < D; ++r)
  {
    for (int c = 0; c < D; ++c)
    {
      tensor(r, c) = value[std::max(r, c) * (std::max(r, c) + 1) / 2 + std::min(r, c)];
      linear(r, c) = map.matrix[r][c];
    }
  }
  Eigen::SelfAdjointEigenSolver<Matrix> solver;
  solver.computeDirect(tensor);

  // Gram and Schmidt, from the principal direction down.
  Matrix axes = linear * solver.eigenvectors();
  for (int i = D - 1; i >= 0; --i)
  {
    for (int j = D - 1; j > i; --j)
    {
      axes.col(i) -= axes.col(i).dot(axes.col(j)) * axes.col(j);
    }
    axes.col(i).normalize();
  }
  tensor = axes * solver.eigenvalues().asDiagonal() * axes.transpose();
  for (int r = 0; r < D; ++r)
  {
    for (int c = 0; c <= r; ++c)
    {
      *value++ = static_cast<float>(tensor(r, c));
    }
  }
}
} // namespace

void
ReorientVectors(const GridMap & map, const Affine & frame, float * vectors)
{
  const int d = map.field.grid.dimension;
  const Affine back = Inverse(frame);
  ForEachValue(map, d, vectors, [&](float * value, const Affine & inverse) {
    const Vector3 given{ value[0], value[1], d == 3 ? value[2] : 0 };
    const Vector3 turned = back.Linear(inverse.Linear(frame.Linear(given)));
    for (int a = 0; a < d; ++a)
    {
      value[a] = static_cast<float>(turned[a] * Norm(given) / Norm(turned));
    }
  });
}

void
ReorientTensors(const GridMap & map, const Geometry & source, float * tensors)
{
  const int d = source.dimension;
  const Affine from = Axes(source);
  const Affine to = Inverse(Axes(map.field.grid));
  ForEachValue(map, d * (d + 1) / 2, tensors, [&](float * value, const Affine & inverse) {
    (d == 3 ? TurnTensor<3> : TurnTensor<2>)(value, to * inverse * from);
  });
}
} // namespace itk::ocrdir
