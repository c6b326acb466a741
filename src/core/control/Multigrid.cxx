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
} // namespace

MultigridSolver::MultigridSolver(int dimension, const Index3 & size, const Vector3 & spacing)
{
  Level level;
  level.op.spacing = spacing;
  for (Index3 nodes = size;;)
  {
    level.guess = Volume(nodes, dimension);
    level.solution = Volume(nodes, dimension);
    const Vector3 step = level.op.spacing;
    m_Levels.push_back(std::exchange(level, Level()));

    level.factors = FinestAxes(nodes, step);
    if (Count(level.factors) == 1)
    {
      break;
    }
    nodes = Coarsen(nodes, level.factors);
    level.op.spacing = Scaling(ToVector(level.factors)).Linear(step);
    level.curvature = Volume(nodes, CurvatureChannels(dimension));
    level.right = Volume(nodes, dimension);
  }
}

double
MultigridSolver::Cycle(std::size_t depth, const Volume & right)
{
  Level & level = m_Levels[depth];
  level.op.Relax(nullptr, right, level.guess);
  if (depth + 1 < m_Levels.size())
  {
    Level & coarse = m_Levels[depth + 1];
    const auto residual = [&](int y, int z, Volume & rows) {
      level.op.ResidualRow(level.guess, right, y, z, rows.Row(0, 0));
      return Range{ 0, right.Size()[0] };
    };
    Restrict(right.Size(), coarse.factors, 0, residual, coarse.right);
    Cycle(depth + 1, coarse.right);
    AddProlonged(coarse.solution, coarse.factors, level.op.fixedBoundary, level.guess);
  }
  return level.op.Relax(&level.guess, right, level.solution);
}

void
MultigridSolver::Solve(const ControlOperator & op,
                       int iterations,
                       Volume & residual,
                       Volume & u,
                       const std::optional<Vector3> & along)
{
  m_Levels[0].op = op;
  for (std::size_t depth = 1; depth < m_Levels.size(); ++depth)
  {
    Level & level = m_Levels[depth];
    const Vector3 spacing = std::exchange(level.op, op).spacing;
    level.op.spacing = spacing;
    level.op.curvature = &level.curvature;
    Restrict(*m_Levels[depth - 1].op.curvature, level.factors, level.curvature);
    if (op.bulkModulus != nullptr)
    {
      level.bulkModulus = level.bulkModulus.Empty() ? Volume(level.curvature.Size()) : std::move(level.bulkModulus);
      level.op.bulkModulus = &level.bulkModulus;
      Restrict(*m_Levels[depth - 1].op.bulkModulus, level.factors, level.bulkModulus);
    }
  }

  if (iterations > 1 && m_Direction.Empty())
  {
    m_Direction = Volume(u.Size(), u.Channels());
  }
  Volume & preconditioned = m_Levels[0].solution;
  Volume & product = m_Levels[0].guess;
  double lastAlignment = 0;
  for (int i = 0; i < iterations; ++i)
  {
    along ? Project(*along, residual) : void();
    const double alignment = Cycle(0, residual);
    along ? Project(*along, preconditioned) : void();
    if (i == 0 && iterations > 1)
    {
      std::swap(m_Direction, preconditioned);
    }
    else if (i > 0)
    {
      Combine(1, preconditioned, alignment / lastAlignment, m_Direction, m_Direction);
    }
    const Volume & direction = iterations > 1 ? m_Direction : preconditioned;
    const double stiffness = op.Apply(direction, product);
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
