#pragma once

#include "control/ControlOperator.h"

#include <optional>
#include <vector>

namespace itk::ocrdir
{
/** Conjugate gradients for the control equation A v = b, preconditioned by one multigrid V-cycle.
 *
 * The cycle coarsens the data term's curvature too, so it stays effective where edges make H dwarf the rest,
 * and it halves only the finest axes, so it stays effective on thick slices. */
class MultigridSolver
{
public:
  MultigridSolver(int dimension, const Index3 & size, const Vector3 & spacing);

  /** Add to `u` an approximate solution of A u = residual, using up `residual`. `op` needs its curvature.
   * With `along`, a unit vector, the solution is the best among those that run that way. */
  void
  Solve(const ControlOperator & op,
        int iterations,
        Volume & residual,
        Volume & u,
        const std::optional<Vector3> & along = {});

  /** Working space of the solution's shape, free between solves. */
  Volume &
  Spare()
  {
    return m_Levels.front().solution;
  }

private:
  struct Level
  {
    ControlOperator op;
    Index3 factors{ 1, 1, 1 }; // from the level above
    Volume curvature;
    Volume bulkModulus;
    Volume right;
    Volume guess;
    Volume solution;
  };

  /** Approximate the solution at one level; returns right . solution. */
  double
  Cycle(std::size_t depth, const Volume & right);

  std::vector<Level> m_Levels;
  Volume m_Direction;
};
} // namespace itk::ocrdir
