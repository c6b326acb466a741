#pragma once

#include "fold/FieldEditor.h"

namespace itk::ocrdir
{
/** The moves that unfold cells (the paper's Algorithm 1). Each determinant R_k is affine in the position p of any one
 * node, so a move solves: minimise |p - p_0|^2 subject to R_k(p) >= floor for the cells round that node.
 *
 * Each takes the cells in doubt and returns those that still fail. */
class Correction
{
public:
  Correction(FieldEditor & field, const FoldTest & test)
    : m_Field(field)
    , m_Test(test)
  {}

  /** The paper's correction: move single nodes, highest folding degree first, by the least that unfolds all
   * the cells round them. */
  Nodes
  MoveSingleNodes(const Nodes & cells);

  /** Solve tangles jointly: sweep over the failing cells, moving all corners of each by the least that lifts its
   * worst determinant. The region grows only where a move makes a neighbour fail. */
  Nodes
  Project(Nodes cells, int mostSweeps);

  /** Forget the field within `radius` nodes of the cells, and fill it in smoothly from around.
   * Returns the cells that this touched, failing or not. */
  Nodes
  Refill(const Nodes & cells, int radius);

  /** The two moves that change least, in turn. */
  Nodes
  Unfold(const Nodes & cells, int mostSweeps)
  {
    return Project(MoveSingleNodes(cells), mostSweeps);
  }

  Nodes
  Failing(const Nodes & cells) const;

private:
  /** A little stricter than the test, so that a file header's rounding of the grid cannot undo a repair. */
  std::optional<Finding>
  Violation(const Cell & cell) const
  {
    constexpr double guard = 1e-5;
    return cell.Violation(m_Test.criterion, m_Test.floor + guard, guard);
  }

  bool
  MoveNode(const Index3 & node);
  bool
  Lift(const Index3 & first, double boldness, Nodes & moved);

  FieldEditor & m_Field;
  FoldTest m_Test;
};
} // namespace itk::ocrdir
