#include "control/Multigrid.h"

#include "grid/Algebra.h"
#include "grid/Parallel.h"
#include "grid/Transfer.h"
#include "metric/Linearization.h"

namespace itk::ocrdir
{
namespace
{
Index3
FinestAxes(const Index3 & size, const Vector3 & spacing)
{
  constexpr int leastToHalve = 5;
  double finest = std::numeric_limits<double>::infinity();
  for (int a = 0; a < 3; ++a)
  {
    if (size[a] >= leastToHalve)
    {
      finest = std::min(finest, spacing[a]);
    }
  }
  const auto factor = [&](int a) { return size[a] >= leastToHalve && spacing[a] < 1.5 * finest ? 2 : 1; };
  return { factor(0), factor(1), factor(2) };
}

void
AddProlonged(const Volume & coarse, const Index3 & factors, bool fixedBoundary, Volume & fine)
{
  const Index3 size = fine.Size();
  const int edge = fixedBoundary && OnFace(0, size[0]) ? 1 : 0;
  ForEachBlock(size, [&](const RowBlock & block) {
    Volume rows = Volume::Rows(size[0], fine.Channels());
    for (const auto [y, z] : block)
    {
      if (fixedBoundary && (OnFace(y, size[1]) || OnFace(z, size[2])))
      {
        continue;
      }
      ProlongRow(coarse, fine.Channels(), factors, y, z, { 0, size[0] }, rows.Row(0, 0), rows.Pitch());
      for (int c = 0; c < fine.Channels(); ++c)
      {
        float * to = fine.Row(y, z, c) + edge;
        std::transform(to, to + (size[0] - 2 * edge), rows.Row(0, 0, c) + edge, to, std::plus<>());
      }
    }
  });
}

/** The operator on one grid and, in turn, on all coarser ones. */
class VCycle
{
public:
  VCycle(const ControlOperator & op, const Index3 & size, Workspace & workspace)
    : guess(workspace.Take(size, op.dimension))
    , solution(workspace.Take(size, op.dimension))
    , m_Operator(op)
    , m_Factors(FinestAxes(size, op.spacing))
  {
    if (Count(m_Factors) == 1)
    {
      return;
    }
    const Index3 nodes = Coarsen(size, m_Factors);
    ControlOperator coarse = op;
    coarse.spacing = Scaling(ToVector(m_Factors)).Linear(op.spacing);
    coarse.curvature = &(m_CoarseCurvature = workspace.Take(nodes, CurvatureChannels(op.dimension)));
    Restrict(*op.curvature, m_Factors, m_CoarseCurvature);
    if (op.bulkModulus != nullptr)
    {
      coarse.bulkModulus = &(m_CoarseModulus = workspace.Take(nodes));
      Restrict(*op.bulkModulus, m_Factors, m_CoarseModulus);
    }
    m_CoarseRight = workspace.Take(nodes, op.dimension);
    m_Coarse = std::make_unique<VCycle>(coarse, nodes, workspace);
  }

  /** Approximate `solution`, and return right . solution. */
  double
  Run(const Volume & right)
  {
    m_Operator.Relax(nullptr, right, guess);
    if (m_Coarse)
    {
      const auto residual = [&](int y, int z, Volume & rows) {
        m_Operator.ResidualRow(guess, right, y, z, rows.Row(0, 0));
        return Range{ 0, right.Size()[0] };
      };
      Restrict(right.Size(), m_Factors, 0, residual, m_CoarseRight);
      m_Coarse->Run(m_CoarseRight);
      AddProlonged(m_Coarse->solution, m_Factors, m_Operator.fixedBoundary, guess);
    }
    return m_Operator.Relax(&guess, right, solution);
  }

  Volume guess; // free between runs
  Volume solution;

private:
  ControlOperator m_Operator;
  Index3 m_Factors; // to the next grid
  Volume m_CoarseCurvature;
  Volume m_CoarseModulus;
  Volume m_CoarseRight;
  std::unique_ptr<VCycle> m_Coarse;
};
} // namespace

void
SolveByMultigrid(const ControlOperator & op,
                 int iterations,
                 Volume & residual,
                 Volume & u,
                 Workspace & workspace,
                 const std::optional<Vector3> & along)
{
  VCycle cycle(op, u.Size(), workspace);
  Volume & preconditioned = cycle.solution;
  Volume & product = cycle.guess;
  Volume conjugate = iterations > 1 ? workspace.Take(u.Size(), u.Channels()) : Volume();
  double lastAlignment = 0;
  for (int i = 0; i < iterations; ++i)
  {
    along ? Project(*along, residual) : void();
    const double alignment = cycle.Run(residual);
    along ? Project(*along, preconditioned) : void();
    if (i == 0 && iterations > 1)
    {
      std::swap(conjugate, preconditioned);
    }
    else if (i > 0)
    {
      Combine(1, preconditioned, alignment / lastAlignment, conjugate, conjugate);
    }
    const Volume & direction = iterations > 1 ? conjugate : preconditioned;
    const double stiffness = op.Apply(direction, i + 1 < iterations ? &product : nullptr);
    if (!(alignment > 0 && stiffness > 0 && std::isfinite(alignment / stiffness)))
    {
      return;
    }
    Combine(1, u, alignment / stiffness, direction, u);
    if (i + 1 < iterations)
    {
      Combine(1, residual, -alignment / stiffness, product, residual);
    }
    lastAlignment = alignment;
  }
}
} // namespace itk::ocrdir
