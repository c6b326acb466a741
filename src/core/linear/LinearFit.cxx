#include "linear/LinearFit.h"

#include "itkOCRDIRParallel.h"

#include "itk_eigen.h"
#include ITK_EIGEN(Cholesky)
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
 * A thin slab shows too little of its short axis to tell a stretch or a shear of it, so that axis only turns. */
Hessian
Basis(const Geometry & grid, Freedom freedom)
{
  const Index3 & size = grid.size;
  const Vector3 sides = Scaling(Spacing(grid)).Linear(ToVector(size));
  const auto thin = [&](int a) {
    return sides[a] < 0.15 * *std::max_element(sides.begin(), sides.begin() + grid.dimension);
  };
  Hessian basis = Hessian::Zero();
  for (int c = 0; c < 3; ++c)
  {
    for (int m = 0; m < 4; ++m)
    {
      const bool turn = m < 3 && (freedom == Freedom::Rigid || thin(c) || thin(m));
      if (size[c] == 1 || (m < 3 && size[m] == 1) || (turn && m <= c))
      {
        continue;
      }
      basis(4 * c + m, 4 * c + m) = 1;
      if (turn)
      {
        basis(4 * m + c, 4 * c + m) = -1;
      }
    }
  }
  return basis;
}

Affine
Move(const Parameters & p, Freedom freedom)
{
  Affine move = freedom == Freedom::Rigid ? Rotation({ p[9], p[2], p[4] }, {}) : Affine{};
  for (int c = 0; c < 3; ++c)
  {
    move.offset[c] = p[4 * c + 3];
    for (int m = 0; m < 3 && freedom == Freedom::Affine; ++m)
    {
      move.matrix[c][m] += p[4 * c + m];
    }
  }
  return move;
}

bool
Plausible(const Affine & change)
{
  const auto stretch = [](const Affine & a) {
    return std::max({ Norm(a.matrix[0]), Norm(a.matrix[1]), Norm(a.matrix[2]) });
  };
  return Determinant(change.matrix) > 0 && stretch(change) < 3 && stretch(Inverse(change)) < 3;
}
} // namespace

Affine
Rotation(const Vector3 & turn, const Vector3 & center)
{
  Affine rotation;
  if (const double angle = Norm(turn); angle > 0)
  {
    const Eigen::Matrix3d matrix = Eigen::AngleAxisd(angle, Eigen::Vector3d(turn.data()) / angle).toRotationMatrix();
    for (int i = 0; i < 9; ++i)
    {
      rotation.matrix[i / 3][i % 3] = matrix(i / 3, i % 3);
    }
  }
  return Translation(center) * rotation * Translation(-1.0 * center);
}

Affine
FitAffine(Objective & objective, const Affine & start, Freedom freedom, int iterations)
{
  const Geometry & grid = objective.MapGrid();
  const Frame frame(grid);
  const Hessian basis = Basis(grid, freedom);
  Volume terms(grid.size, TermChannels(grid.dimension));
  const auto evaluate = [&](const Affine & affine) {
    objective.SetLinear(affine);
    return objective.Evaluate(nullptr);
  };

  Affine best = start;
  double cost = evaluate(best);
  const double leastOverlap = objective.Extent() / 2;
  // Far from alignment the Gauss-Newton matrix is far too stiff, so the step grows while it keeps paying.
  double boldness = 1;
  for (int iteration = 0; iteration < iterations; ++iteration)
  {
    Hessian hessian;
    Parameters gradient;
    objective.Linearize(frame.radius, terms);
    NormalEquations(terms, grid.dimension, frame, hessian, gradient);
    hessian = basis.transpose() * hessian * basis;
    hessian.diagonal().array() += 1e-3 * hessian.diagonal().mean() + 1e-30;
    const Parameters step = -(basis * hessian.ldlt().solve(basis.transpose() * gradient));

    for (;; boldness /= 3)
    {
      if (!(boldness * step.norm() * frame.radius > 2e-3 * FinestSpacing(grid)) || boldness < 0.05)
      {
        return best;
      }
      const Affine trial = best * frame.toPoint * Move(boldness * step, freedom) * Inverse(frame.toPoint);
      const double trialCost = Plausible(Inverse(start) * trial) ? evaluate(trial) : cost;
      if (trialCost < cost && objective.Extent() >= leastOverlap)
      {
        best = trial;
        cost = trialCost;
        break;
      }
    }
    boldness = std::min(1.6 * boldness, 8.0);
  }
  return best;
}
} // namespace itk::ocrdir
