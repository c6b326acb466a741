#include "linear/LinearFit.h"

#include "grid/Parallel.h"

#include "itk_eigen.h"
#include ITK_EIGEN(Cholesky)
#include ITK_EIGEN(Eigenvalues)
#include ITK_EIGEN(Geometry)

namespace itk::ocrdir
{
namespace
{
/** A move is P (x, y, z, 1), along the grid's axes, with x, y, z measured from its centre in units of its radius.
 * Entry 4 c + m of the vector is P(c, m). */
using Parameters = Eigen::Matrix<double, 12, 1>;
using Hessian = Eigen::Matrix<double, 12, 12>;

struct Frame
{
  explicit Frame(const Geometry & grid)
    : spacing(Spacing(grid))
    , middle(0.5 * (ToVector(grid.size) - Vector3{ 1, 1, 1 }))
    , radius(Norm(Scaling(spacing).Linear(middle)))
    , fromIndex(Scaling(1 / radius * spacing) * Translation(-1.0 * middle))
    , toPoint(grid.indexToPoint * Inverse(fromIndex))
  {}

  Vector3 spacing;
  Vector3 middle;
  double radius;
  Affine fromIndex;
  Affine toPoint;
};

/** Project the linearisation at the nodes onto the twelve parameters. */
void
NormalEquations(const Volume & terms, int dimension, const Frame & frame, Hessian & hessian, Parameters & gradient)
{
  hessian.setZero();
  gradient.setZero();
  const Index3 & size = terms.Size();
  ForEachNode({ {}, { 1, size[1], size[2] } }, [&](const Index3 & row) {
    const Vector3 start = frame.fromIndex(ToVector(row));
    const Eigen::Vector4d along(1, 0, 0, 0);
    const Eigen::Vector4d rest(0, start[1], start[2], 1);
    const auto moments = [&](int channel) {
      Vector3 sums{};
      const float * values = terms.Row(row[1], row[2], channel);
      for (int i = 0; i < size[0]; ++i)
      {
        const double x = start[0] + i * frame.fromIndex.matrix[0][0];
        sums = sums + static_cast<double>(values[i]) * Vector3{ 1, x, x * x };
      }
      return sums;
    };
    for (int r = 0; r < dimension; ++r)
    {
      const Vector3 g = moments(CurvatureChannels(dimension) + r);
      gradient.segment<4>(Eigen::Index{ 4 } * r) += g[0] * rest + g[1] * along;
      for (int c = r; c < dimension; ++c)
      {
        const Vector3 h = moments(CurvatureChannel(dimension, r, c));
        hessian.block<4, 4>(Eigen::Index{ 4 } * r, Eigen::Index{ 4 } * c) +=
          (h[0] * rest + h[1] * along) * rest.transpose() + (h[1] * rest + h[2] * along) * along.transpose();
      }
    }
  });
  hessian = Hessian(hessian.selfadjointView<Eigen::Upper>());
}

/** Columns that span the moves allowed. Nothing moves along, or varies with, an axis of one node.
 * A thin slab shows too little of its short axis to tell a stretch or a shear of it, so that axis only rotates. */
Hessian
Basis(const Geometry & grid, DegreesOfFreedom freedom)
{
  const Index3 & size = grid.size;
  const Vector3 sides = Scaling(Spacing(grid)).Linear(ToVector(size));
  const auto thin = [&](int a) {
    return sides[a] < 0.15 * *std::max_element(sides.begin(), sides.begin() + grid.dimension);
  };
  Hessian basis = Hessian::Zero();
  for (int c = 0; c < 3; ++c)
  {
    if (freedom == DegreesOfFreedom::Similarity && size[c] > 1)
    {
      basis(Eigen::Index{ 5 } * c, 0) = 1;
    }
    for (int m = 0; m < 4; ++m)
    {
      const bool rotation = m < 3 && (freedom != DegreesOfFreedom::Affine || thin(c) || thin(m));
      if (size[c] == 1 || (m < 3 && (size[m] == 1 || freedom == DegreesOfFreedom::Translation)) || (rotation && m <= c))
      {
        continue;
      }
      basis(4 * c + m, 4 * c + m) = 1;
      if (rotation)
      {
        basis(4 * m + c, 4 * c + m) = -1;
      }
    }
  }
  return basis;
}

/** The antisymmetric part of P is taken as an exact rotation, so that a rigid map stays rigid. */
Affine
Move(const Parameters & p)
{
  Affine stretch;
  for (int c = 0; c < 3; ++c)
  {
    stretch.offset[c] = p[4 * c + 3];
    for (int m = 0; m < 3; ++m)
    {
      stretch.matrix[c][m] += (p[4 * c + m] + p[4 * m + c]) / 2;
    }
  }
  return stretch * Rotation(0.5 * Vector3{ p[9] - p[6], p[2] - p[8], p[4] - p[1] }, {});
}

/** L^T L, for the matrix L of a map. */
Eigen::Matrix3d
SquareOf(const Affine & map)
{
  const auto & m = map.matrix;
  return Eigen::Matrix3d::NullaryExpr(
    [&](Eigen::Index r, Eigen::Index c) { return m[0][r] * m[0][c] + m[1][r] * m[1][c] + m[2][r] * m[2][c]; });
}

/** The prior weight / 2 |e|^2, where e is the strain of `change` less its mean. Size alone is left free. */
void
AddPrior(const Affine & change, int dimension, double weight, Hessian & hessian, Parameters & gradient)
{
  const Eigen::Matrix3d square = SquareOf(change);
  const double mean = square.diagonal().head(dimension).mean();
  for (int r = 0; r < dimension; ++r)
  {
    for (int c = 0; c < dimension; ++c)
    {
      Parameters strain = Parameters::Zero(); // the derivative of e(r, c)
      strain[4 * r + c] += 0.5;
      strain[4 * c + r] += 0.5;
      for (Eigen::Index a = 0; a < dimension && r == c; ++a)
      {
        strain[5 * a] -= 1.0 / dimension;
      }
      gradient += weight * (square(r, c) / mean - (r == c ? 1 : 0)) / 2 * strain;
      hessian += weight * strain * strain.transpose();
    }
  }
}
} // namespace

Affine
Rotation(const Vector3 & axis, const Vector3 & center)
{
  Affine rotation;
  if (const double angle = Norm(axis); angle > 0)
  {
    const Eigen::Matrix3d matrix = Eigen::AngleAxisd(angle, Eigen::Vector3d(axis.data()) / angle).toRotationMatrix();
    for (int i = 0; i < 9; ++i)
    {
      rotation.matrix[i / 3][i % 3] = matrix(i / 3, i % 3);
    }
  }
  return Translation(center) * rotation * Translation(-1.0 * center);
}

Matrix3
NearestRotation(const Matrix3 & matrix)
{
  const Eigen::JacobiSVD<Eigen::Matrix3d> svd(
    Eigen::Matrix3d::NullaryExpr([&](Eigen::Index r, Eigen::Index c) { return matrix[r][c]; }),
    Eigen::ComputeFullU | Eigen::ComputeFullV);
  const Eigen::Vector3d proper(1, 1, (svd.matrixU() * svd.matrixV()).determinant());
  const Eigen::Matrix3d nearest = svd.matrixU() * proper.asDiagonal() * svd.matrixV().transpose();
  Matrix3 rotation;
  for (int i = 0; i < 9; ++i)
  {
    rotation[i / 3][i % 3] = nearest(i / 3, i % 3);
  }
  return rotation;
}

Affine
FitToMatches(const std::vector<std::array<Vector3, 2>> & matches, double ridge)
{
  Vector3 center{};
  Vector3 shift{};
  for (const auto & [from, to] : matches)
  {
    center = center + 1.0 / static_cast<double>(matches.size()) * from;
    shift = shift + 1.0 / static_cast<double>(matches.size()) * (to - from);
  }
  Affine spread = Scaling({});
  Affine response = Scaling({});
  for (const auto & [from, to] : matches)
  {
    for (int r = 0; r < 3; ++r)
    {
      spread.matrix[r] = spread.matrix[r] + (from - center)[r] * (from - center);
      response.matrix[r] = response.matrix[r] + (to - from - shift)[r] * (from - center);
    }
  }
  const double variance = (spread.matrix[0][0] + spread.matrix[1][1] + spread.matrix[2][2]) / 3;
  for (int r = 0; r < 3; ++r)
  {
    spread.matrix[r][r] += ridge * variance + 1e-30;
  }
  Affine slope = response * Inverse(spread);
  for (int r = 0; r < 3; ++r)
  {
    slope.matrix[r][r] += 1;
  }
  return Translation(center + shift) * slope * Translation(-1.0 * center);
}

Stretch
StretchOf(const Affine & map, int dimension)
{
  Eigen::Matrix3d square = SquareOf(map);
  const double scale = std::log(std::abs(Determinant(map.matrix))) / dimension;
  square(2, 2) = dimension == 2 ? std::exp(2 * scale) : square(2, 2);
  const Eigen::Vector3d values = Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d>().computeDirect(square).eigenvalues();
  return { scale, (values.array().log() / 2 - scale).abs().maxCoeff() };
}

Affine
FitLinear(Objective & objective,
          const Affine & start,
          DegreesOfFreedom freedom,
          int iterations,
          const Affine & reference)
{
  const Geometry & grid = objective.MapGrid();
  const Frame frame(grid);
  constexpr double priorWeight = 0.3;
  constexpr double tolerance = 0.005; // nodes
  const Hessian basis = Basis(grid, freedom);
  const double node = FinestSpacing(grid) / frame.radius;
  Volume terms(grid.size, TermChannels(grid.dimension));

  Affine map = start;
  Affine last = start;
  Parameters lastStep = Parameters::Zero();
  double lastSlope = 0;
  double length = 1.5; // far from alignment the Gauss-Newton matrix is too stiff
  for (int iteration = 0; iteration < iterations; ++iteration)
  {
    objective.SetLinear(map);
    objective.Evaluate(nullptr);
    if (!(objective.Extent() > 0))
    {
      return last;
    }
    Hessian hessian;
    Parameters gradient;
    objective.Linearize(frame.radius, terms);
    NormalEquations(terms, grid.dimension, frame, hessian, gradient);
    const Affine toFixed = objective.Linear()[0] * frame.toPoint;
    const Affine change = Inverse(toFixed) * Inverse(reference) * map * toFixed;
    AddPrior(change, grid.dimension, priorWeight * objective.Extent(), hessian, gradient);
    hessian = basis.transpose() * hessian * basis;
    hessian.diagonal().array() += 1e-3 * hessian.diagonal().mean() + 1e-30;
    const Parameters direction = -(basis * hessian.ldlt().solve(basis.transpose() * gradient));

    // A secant: the length at which the slope along the last step would have vanished.
    if (lastSlope < 0)
    {
      length *= 1 / std::clamp(1 - gradient.dot(lastStep) / lastSlope, 0.4, 3.0);
    }
    length = std::min({ length, 12.0, node / direction.norm() });
    lastStep = length * direction;
    lastSlope = gradient.dot(lastStep);
    last = map;
    map = map * toFixed * Move(lastStep) * Inverse(toFixed);
    const Stretch stretch = StretchOf(Inverse(reference) * map, grid.dimension);
    if (!lastStep.allFinite() || !(std::abs(stretch.scale) + stretch.shear < std::log(3)))
    {
      return last;
    }
    if (std::max(length, 3.0) * direction.norm() < tolerance * node)
    {
      break;
    }
  }
  return map;
}
} // namespace itk::ocrdir
