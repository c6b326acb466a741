#include "itkOCRDIRPointMap.h"

#include "fold/Cell.h"

#include <algorithm>

namespace itk::ocrdir
{
namespace
{
/** Least squares over a regular subset of the nodes, on which the axes are uncorrelated. */
Affine
FitAffine(const FieldView & field)
{
  const Index3 & size = field.grid.size;
  const Index3 samples{ std::min(size[0], 16), std::min(size[1], 16), std::min(size[2], 16) };
  std::vector<std::pair<Vector3, Vector3>> nodes;
  Vector3 meanIndex{};
  Vector3 meanShift{};
  ForEachNode({ {}, samples }, [&](Index3 node) {
    for (int a = 0; a < 3; ++a)
    {
      node[a] = node[a] * (size[a] - 1) / std::max(samples[a] - 1, 1);
    }
    if (!IsValid(field.Get(node)))
    {
      return;
    }
    nodes.emplace_back(ToVector(node), field.Get(node));
    meanIndex = meanIndex + 1.0 / static_cast<double>(nodes.size()) * (ToVector(node) - meanIndex);
    meanShift = meanShift + 1.0 / static_cast<double>(nodes.size()) * (field.Get(node) - meanShift);
  });
  Affine fit = field.grid.indexToPoint;
  for (int a = 0; a < 3; ++a)
  {
    Vector3 covariance{};
    double variance = 1e-9;
    for (const auto & [index, shift] : nodes)
    {
      covariance = covariance + (index[a] - meanIndex[a]) * (shift - meanShift);
      variance += std::pow(index[a] - meanIndex[a], 2);
    }
    for (int r = 0; r < 3; ++r)
    {
      fit.matrix[r][a] += covariance[r] / variance;
    }
  }
  if (!(Determinant(fit.matrix) / Determinant(field.grid.indexToPoint.matrix) > 1e-9))
  {
    fit = field.grid.indexToPoint;
  }
  fit.offset = field.grid.indexToPoint(meanIndex) + meanShift - fit.Linear(meanIndex);
  return fit;
}
} // namespace

PointMap::PointMap(const FieldView & field, const std::optional<Affine> & linear)
  : m_Field(field)
  , m_ToIndex(Inverse(field.grid.indexToPoint))
  , m_Fit(linear ? *linear * field.grid.indexToPoint : FitAffine(field))
  , m_FitInverse(field.grid.indexToPoint * Inverse(m_Fit))
  , m_Tolerance(1e-5 * FinestSpacing(field.grid))
{}

Vector3
PointMap::Evaluate(const Vector3 & index, Affine * derivative) const
{
  const Geometry & grid = m_Field.grid;
  Index3 low{};
  Index3 high{};
  Vector3 fraction{};
  Vector3 covered{};
  for (int a = 0; a < 3; ++a)
  {
    const double inside = index[a] > 0 ? std::min(index[a], grid.size[a] - 1.0) : 0;
    low[a] = std::min(static_cast<int>(inside), std::max(grid.size[a] - 2, 0));
    high[a] = std::min(low[a] + 1, grid.size[a] - 1);
    fraction[a] = inside - low[a];
    covered[a] = std::clamp(index[a], -0.5, grid.size[a] - 0.5);
  }

  const auto corner = [&](int n) {
    return m_Field.Get(
      { (n & 1) != 0 ? high[0] : low[0], (n & 2) != 0 ? high[1] : low[1], (n & 4) != 0 ? high[2] : low[2] });
  };
  // A node of no weight is not read into the value, since it may be invalid.
  const auto mix = [&](int a, const Vector3 & from, const Vector3 & to) {
    return fraction[a] == 0 ? from : from + fraction[a] * (to - from);
  };
  const Vector3 base = grid.indexToPoint(covered);
  if (derivative == nullptr)
  {
    const auto face = [&](int n) {
      return mix(1, mix(0, corner(n), corner(n + 1)), mix(0, corner(n + 2), corner(n + 3)));
    };
    return base + (grid.dimension == 3 ? mix(2, face(0), face(4)) : face(0)) + m_Fit.Linear(index - covered);
  }

  // Collapse the cell axis by axis, carrying the slopes found so far.
  std::array<Vector3, 8> values{};
  std::array<Matrix3, 4> slopes{};
  for (int n = 0; n < 1 << grid.dimension; ++n)
  {
    values[n] = corner(n);
  }
  for (int a = 0; a < grid.dimension; ++a)
  {
    for (std::size_t n = 0; n < std::size_t{ 1 } << (grid.dimension - 1 - a); ++n)
    {
      for (int b = 0; b < a; ++b)
      {
        slopes[n][b] = slopes[2 * n][b] + fraction[a] * (slopes[2 * n + 1][b] - slopes[2 * n][b]);
      }
      slopes[n][a] = values[2 * n + 1] - values[2 * n];
      values[n] = mix(a, values[2 * n], values[2 * n + 1]);
    }
  }
  for (int a = 0; a < 3; ++a)
  {
    const double varies = index[a] >= 0 && index[a] <= grid.size[a] - 1 ? 1 : 0;
    for (int r = 0; r < 3; ++r)
    {
      derivative->matrix[r][a] =
        covered[a] != index[a] ? m_Fit.matrix[r][a] : grid.indexToPoint.matrix[r][a] + varies * slopes[0][a][r];
    }
  }
  return base + values[0] + m_Fit.Linear(index - covered);
}

PointMap::Solution
PointMap::Newton(const Vector3 & target, const Vector3 & guess) const
{
  Vector3 index = m_ToIndex(guess);
  Affine derivative;
  Vector3 miss = target - Evaluate(index, &derivative);
  for (int iteration = 0; iteration < 40 && Norm(miss) > m_Tolerance; ++iteration)
  {
    // The slope jumps between cells, so the last and shortest try is taken even if it is no better.
    Vector3 step = Inverse(derivative).Linear(miss);
    const Vector3 from = index;
    const double before = Norm(miss);
    for (int halvings = 0; halvings < 8 && (halvings == 0 || !(Norm(miss) < before)); ++halvings)
    {
      index = from + step;
      miss = target - Evaluate(index, &derivative);
      step = 0.5 * step;
    }
  }
  return { m_Field.grid.indexToPoint(index), Norm(miss) <= m_Tolerance };
}

PointMap::Solution
PointMap::Invert(const Vector3 & target, const Vector3 & guess) const
{
  Solution solution = Newton(target, guess);
  if (solution.converged)
  {
    return solution;
  }

  // Walk to the target from a point whose preimage is known, in steps that Newton's method can follow.
  const Vector3 origin = m_FitInverse(target);
  const Vector3 start = (*this)(origin);
  constexpr int steps = 16;
  solution.point = origin;
  for (int i = 1; i <= steps; ++i)
  {
    solution = Newton(start + static_cast<double>(i) / steps * (target - start), solution.point);
  }
  return solution.converged ? solution : Solution{ origin, false };
}
} // namespace itk::ocrdir
