#include "control/ControlSolver.h"
#include "control/Homotopy.h"
#include "control/Multigrid.h"
#include "control/Pointwise.h"
#include "core/Support.h"
#include "metric/MetricTable.h"

#include <map>

namespace itk::ocrdir
{
namespace
{
/** The Hessian of the operator's energy, assembled from its squares one by one. */
class Assembled
{
public:
  using Form = std::vector<std::pair<std::size_t, double>>;

  Assembled(const ControlOperator & op, const Index3 & size)
    : m_Op(op)
    , m_Size(size)
  {
    const int d = op.dimension;
    ForEachNode({ {}, size }, [&](const Index3 & node) {
      for (int i = 0; i < d * d; ++i)
      {
        m_Entries[{ Number(node, i / d), Number(node, i % d) }] +=
          op.curvature->At(node, CurvatureChannel(d, i / d, i % d)) + (i / d == i % d ? op.proximal : 0);
        AddSquare(op.smoothness, Difference(node, i / d, i % d, 1));
      }
      for (int corner = 0; corner < 1 << d; ++corner)
      {
        Form divergence;
        for (int a = 0; a < d; ++a)
        {
          for (const auto & term : Difference(node, a, a, 2 * (corner >> a & 1) - 1))
          {
            divergence.push_back(term);
          }
        }
        AddSquare(op.divergence / (1 << d), divergence);
      }
    });
  }

  Volume
  operator*(const Volume & u) const
  {
    std::vector<double> in(Count(m_Size) * m_Op.dimension);
    std::vector<double> out(in.size());
    for (int c = 0; c < m_Op.dimension; ++c)
    {
      ForEachNode({ {}, m_Size }, [&](const Index3 & node) { in[Number(node, c)] = u.At(node, c); });
    }
    for (const auto & [place, value] : m_Entries)
    {
      out[place.first] += value * in[place.second];
    }
    return Tabulate(m_Size, m_Op.dimension, [&](const Vector3 & x, int c) {
      return m_Op.fixedBoundary && OnFace(Nearest(x), m_Size) ? 0 : out[Number(Nearest(x), c)];
    });
  }

private:
  std::size_t
  Number(const Index3 & node, int c) const
  {
    return NodeNumber(m_Size, node) * m_Op.dimension + c;
  }

  Form
  Difference(const Index3 & node, int c, int axis, int side) const
  {
    Index3 other = node;
    other[axis] = std::clamp(node[axis] + side, 0, m_Size[axis] - 1);
    return { { Number(other, c), side / m_Op.spacing[axis] }, { Number(node, c), -side / m_Op.spacing[axis] } };
  }

  void
  AddSquare(double weight, const Form & form)
  {
    for (const auto & [row, a] : form)
    {
      for (const auto & [column, b] : form)
      {
        m_Entries[{ row, column }] += weight * a * b;
      }
    }
  }

  ControlOperator m_Op;
  Index3 m_Size;
  std::map<std::pair<std::size_t, std::size_t>, double> m_Entries;
};

void
ExpectClose(const Volume & a, const Volume & b, double tolerance)
{
  double worst = 0;
  for (int c = 0; c < a.Channels(); ++c)
  {
    ForEachNode({ {}, a.Size() },
                [&](const Index3 & node) { worst = std::max<double>(std::abs(a.At(node, c) - b.At(node, c)), worst); });
  }
  EXPECT_LT(worst, tolerance);
}
} // namespace

TEST(Control, OperatorAndSolverMatchTheAssembledMatrix)
{
  OnEveryInstructionSet([] {
    for (const Index3 & size : SmallSizes)
    {
      for (const bool fixed : { false, true })
      {
        const int d = DimensionOf(size);
        const Volume noise = Noise(size, 6, 1);
        const Volume curvature = Tabulate(size, CurvatureChannels(d), [&](const Vector3 & x, int c) {
          return 0.3 * noise.At(Nearest(x), c) + (c < d ? 1 : 0);
        });
        const ControlOperator op{ d, { 1, 1.4, 2.5 }, fixed, 0.9, 4, 0.06, &curvature };
        const Volume u = Tabulate(size, d, [&](const Vector3 & x, int c) {
          return fixed && OnFace(Nearest(x), size) ? 0 : noise.At(Nearest(x), 5 - c);
        });
        Volume expected = Assembled(op, size) * u;
        Volume product(size, d);
        op.Apply(u, &product);
        ExpectClose(product, expected, 1e-4);

        Volume solution(size, d);
        Workspace workspace;
        SolveByMultigrid(op, 20, expected, solution, workspace);
        ExpectClose(solution, u, 1e-3);
      }
    }
  });
}

TEST(Control, DivergenceIsAnalyticAndForcingIsItsAdjoint)
{
  OnEveryInstructionSet([] {
    const Index3 size = SmallSizes[1];
    const ControlOperator op{ 3, { 1, 2, 4 } };
    Volume divergence(size);
    op.Divergence(Tabulate(size, 3, [](const Vector3 & x, int c) { return x[c] * x[c] + x[(c + 1) % 3]; }), divergence);
    EXPECT_NEAR(divergence.At({ 9, 2, 3 }), 18 + 4.0 / 2 + 6.0 / 4, 1e-5);

    const Volume u = Noise(size, 3, 1);
    const Volume pressure = Noise(size, 1, 2);
    Volume force(size, 3);
    op.Divergence(u, divergence);
    op.Forcing(0, u, nullptr, pressure, force);
    double balance = 0;
    ForEachNode({ {}, size }, [&](const Index3 & n) {
      balance += divergence.At(n) * pressure.At(n) + u.At(n, 0) * force.At(n, 0) + u.At(n, 1) * force.At(n, 1) +
                 u.At(n, 2) * force.At(n, 2);
    });
    EXPECT_NEAR(balance, 0, 1e-4);
  });
}

TEST(Control, PointwiseKernelsMatchTheirFormulas)
{
  OnEveryInstructionSet([] {
    const Index3 size = SmallSizes[0];
    const Volume in = Tabulate(size, 1, [](const Vector3 & x, int) { return 0.02 + 0.01 * x[0] + 0.3 * x[1]; });
    Volume logarithm(size);
    ScaledLogarithm(in, 0, 0.5, 3, logarithm);
    Volume terms = Tabulate(size, TermChannels(2), [](const Vector3 &, int) { return 1; });
    ScaleTerms(in, 2, terms);
    DampNearFolds(in, 0, 0.02, 7, 2, terms);
    ForEachNode({ {}, size }, [&](const Index3 & node) {
      const double v = in.At(node);
      EXPECT_NEAR(logarithm.At(node), 0.5 * std::log(v) * (1 + 3 * std::min(std::pow(std::log(v), 2), 4.0)), 1e-4);
      EXPECT_NEAR(terms.At(node, 1), v * v + 7 * std::pow(std::max(0.1 - v, 0.0) / 0.08, 2), 1e-5);
      EXPECT_NEAR(terms.At(node, 2), v * v, 1e-5);
      EXPECT_NEAR(terms.At(node, 4), v, 1e-5);
    });
  });
}

TEST(Control, HomotopyRatesMatchFiniteDifferences)
{
  for (const auto kind : { HomotopyKind::P1, HomotopyKind::P2, HomotopyKind::P3, HomotopyKind::P4 })
  {
    const auto at = [&](double t) { return HomotopyAt(kind, t, 0.6, 1.3); };
    EXPECT_NEAR(at(0.4).rate, (at(0.4001).value - at(0.3999).value) / 0.0002, 1e-6);
    EXPECT_NEAR(at(1).value, 0.6, 1e-12);
  }
  EXPECT_DOUBLE_EQ(MassInside({ 50, 50, 0 }, { 100, 100, 1 }, { 1, 1, 1 }), 1);
  EXPECT_NEAR(MassInside({ 0, 50, 0 }, { 100, 100, 1 }, { 1, 1, 1 }), 0.5, 1e-9);
  EXPECT_NEAR(MassInside({ 1, 99, 0 }, { 100, 100, 1 }, { 1, 1, 1 }), 0.841345 / 2, 1e-6);
}

TEST(Control, ConstraintResidualFallsWithInnerIterations)
{
  const Geometry grid{ 2, { 48, 48, 1 }, {} };
  const auto disc = [](double radius) {
    return [radius](const Vector3 & x) { return 0.5 + 0.5 * std::tanh((radius - Norm(x - Vector3{ 24, 24, 0 })) / 3); };
  };
  const ScalarImage fixed = Draw(grid, disc(11));
  const ScalarImage moving = Draw(grid, disc(12));
  const Deformation identity{ OneLeg(Volume(grid.size, 2)),
                              Tabulate(grid.size, 2, [](const Vector3 &, int) { return 1; }) };
  std::vector<double> residuals;
  for (const int iterations : { 2, 4, 8, 32 })
  {
    Options options;
    options.Choose("preset", Preset::Paper);
    options.Choose("homotopy", HomotopyKind::P4);
    options.Choose("beta", 20);
    options.Choose("inner_iterations", iterations);
    const Plan plan = MakePlan({ grid }, options);
    Objective objective(grid, { 1, 1, 1 });
    AddImageTerm(fixed, moving, plan.levels.back().weights.front(), plan, objective);
    ControlSolver solver(objective, plan, 1, 0.025);
    solver.Solve(identity, 0, 0.025);
    residuals.push_back(solver.ConstraintResidual());
  }
  EXPECT_TRUE(std::is_sorted(residuals.rbegin(), residuals.rend())) << testing::PrintToString(residuals);
  EXPECT_LT(residuals.back(), residuals.front() / 5);
}
} // namespace itk::ocrdir
