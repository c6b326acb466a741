#include "fold/Check.h"
#include "fold/Correction.h"
#include "grid/Parallel.h"

namespace itk::ocrdir
{
namespace
{
/** Give each invalid node the mean of its valid neighbours, working inwards from the edge of each hole. */
void
FillInvalid(FieldEditor & field, const Nodes & cells)
{
  Nodes layer = field.Union(cells, [&](const Index3 & first) { return Box{ first, field.Around(first).end }; });
  while (!layer.empty())
  {
    Poll();
    std::vector<std::pair<Index3, Vector3>> filled;
    for (const Index3 & node : layer)
    {
      if (IsValid(field.Get(node)))
      {
        continue;
      }
      if (field.Pinned(node))
      {
        throw Error("the mask pins an invalid node at " + field.Locate(node) + "; take it out of the mask", "Mask");
      }
      if (const std::optional<Vector3> mean = field.MeanAround(node))
      {
        filled.emplace_back(node, *mean);
      }
    }
    layer.clear();
    for (const auto & [node, value] : filled)
    {
      field.Set(node, value);
      layer.push_back(node);
    }
    layer = field.Union(layer, [&](const Index3 & node) { return field.Around(node); });
  }
  if (!IsValid(field.Get({})))
  {
    throw Error("the field has no valid node to repair it from", "DisplacementField");
  }
}

void
RefusePinnedFolds(const FieldEditor & field, const FoldTest & test, const Nodes & cells)
{
  for (const Index3 & first : cells)
  {
    const Cell cell = field.CellAt(first);
    const auto violation = cell.Violation(test.criterion, test.floor);
    bool movable = !violation;
    for (int n = 0; n < 8; ++n)
    {
      movable = movable || (violation->probe[n] != Vector3{} && !field.Pinned(cell.Node(n)));
    }
    if (!movable)
    {
      throw Error("the mask pins the fold at " + field.Locate(first) + "; take its nodes out of the mask", "Mask");
    }
  }
}

/** Returns the widest knot that it had to refill. */
Knot
Mend(FieldEditor & editor, const FoldTest & test, Nodes cells, bool pinned)
{
  Correction correction(editor, test);
  FillInvalid(editor, cells);
  cells = correction.Failing(cells);
  RefusePinnedFolds(editor, test, cells);
  cells = correction.Unfold(cells, 400);

  // What is left is knotted: no small move helps. Ever wider refills end at a constant field, unless pins forbid it.
  const int widest = 4 * *std::max_element(editor.Grid().size.begin(), editor.Grid().size.end());
  Knot knot;
  for (int radius = 0; !cells.empty(); radius += 1 + radius / 2)
  {
    if (radius > widest)
    {
      throw Error("the fold at " + editor.Locate(cells.front()) + " cannot be undone: " +
                    (pinned ? "the mask holds too much of the field round it; shrink the mask"
                            : "the least Jacobian asked for is too high"),
                  pinned ? "Mask" : "DisplacementField");
    }
    knot = { cells.front(), 2 * radius + 2 };
    cells = correction.Project(correction.Failing(correction.Refill(cells, radius)), 100);
  }
  return knot;
}
} // namespace

FoldTest
RequestedTest(Criterion criterion, double minimumJacobian)
{
  if (!(minimumJacobian >= 0 && minimumJacobian < 1))
  {
    throw Error("min-jacobian (the minimum Jacobian) must be at least 0 and less than 1");
  }
  return { criterion, minimumJacobian };
}

RepairSummary
RepairField(const FieldView & field, const FoldTest & test, const NodePredicate & pinned)
{
  ValidateGeometry(field.grid, "DisplacementField");
  const Nodes cells = FindFailingCells(field, test);
  if (cells.empty())
  {
    return {};
  }

  FieldEditor editor(field, pinned);
  Mend(editor, test, cells, pinned != nullptr);
  return editor.Summary();
}

FoldSummary
RepairAndProve(const FieldView & field, const FoldTest & test, const NodePredicate & pinned)
{
  FieldCheck check(field, test.criterion, { {}, field.grid.size });
  Knot knot;
  if (const Nodes cells = check.FailingCells(test.floor); !cells.empty())
  {
    FieldEditor editor(field, pinned);
    knot = Mend(editor, test, cells, pinned != nullptr);
    check.Update(editor.Touched());
  }
  FoldSummary proof = check.Summary();
  proof.knot = knot;
  return proof;
}
} // namespace itk::ocrdir
