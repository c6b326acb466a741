#pragma once

#include "control/ControlOperator.h"
#include "grid/Workspace.h"

#include <optional>

namespace itk::ocrdir
{
/** Add to `u` an approximate solution of the control equation A u = residual, using up `residual`. `op` needs its
 * curvature. With `along`, a unit vector, the solution is the best among those that run that way.
 *
 * It is conjugate gradients, preconditioned by one multigrid V-cycle. The cycle coarsens the data term's curvature too,
 * so it stays effective where edges make H dwarf the rest, and it halves only the finest axes, so it stays effective on
 * thick slices. */
void
SolveByMultigrid(const ControlOperator & op,
                 int iterations,
                 Volume & residual,
                 Volume & u,
                 Workspace & workspace,
                 const std::optional<Vector3> & along = {});
} // namespace itk::ocrdir
