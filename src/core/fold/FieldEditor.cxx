#include "fold/FieldEditor.h"

#include "grid/Volume.h"

#include <algorithm>

namespace itk::ocrdir
{
FieldEditor::FieldEditor(const FieldView & field, NodePredicate pinned)
  : m_Field(field)
  , m_ToNodes(Inverse(field.grid.indexToPoint))
  , m_Pinned(std::move(pinned))
  , m_Flags(AllocateZeroed(Count(field.grid.size)))
{}

void
FieldEditor::Set(const Index3 & node, const Vector3 & displacement)
{
  if ((Flags(node) & Remembered) == 0)
  {
    Flags(node) |= Remembered;
    m_Originals.emplace_back(node, Get(node));
  }
  m_Field.Set(node, displacement);
}

std::optional<Vector3>
FieldEditor::MeanAround(const Index3 & node) const
{
  Vector3 sum{};
  double total = 0;
  ForEachNeighbor(node, Grid().size, [&](const Index3 & other) {
    if (const Vector3 value = Get(other); IsValid(value))
    {
      const Vector3 edge = Physical(ToVector(other) - ToVector(node));
      const double weight = 1 / Dot(edge, edge);
      sum = sum + weight * value;
      total += weight;
    }
  });
  return total > 0 ? std::optional(1 / total * sum) : std::nullopt;
}

Box
FieldEditor::CellsOf(const Index3 & node) const
{
  const Index3 cells = CellCounts(Grid().size);
  Box box = Around(node);
  for (int a = 0; a < 3; ++a)
  {
    box.end[a] = std::min(node[a] + 1, cells[a]);
  }
  return box;
}

Box
FieldEditor::Around(const Index3 & node) const
{
  Box box;
  for (int a = 0; a < 3; ++a)
  {
    box.begin[a] = std::max(node[a] - 1, 0);
    box.end[a] = std::min(node[a] + 2, Grid().size[a]);
  }
  return box;
}

Nodes
FieldEditor::Union(const Nodes & items, const std::function<Box(const Index3 &)> & box)
{
  const Index3 & size = Grid().size;
  std::vector<std::size_t> numbers;
  for (const Index3 & item : items)
  {
    ForEachNode(box(item), [&](const Index3 & node) {
      if ((Flags(node) & Listed) == 0)
      {
        numbers.push_back(NodeNumber(size, node));
      }
      Flags(node) |= Listed;
    });
  }
  std::sort(numbers.begin(), numbers.end());
  Nodes nodes;
  nodes.reserve(numbers.size());
  for (const std::size_t number : numbers)
  {
    const auto row = static_cast<int>(number / size[0]);
    nodes.push_back({ static_cast<int>(number % size[0]), row % size[1], row / size[1] });
    Flags(nodes.back()) ^= Listed;
  }
  return nodes;
}

std::string
FieldEditor::Locate(const Index3 & node) const
{
  return "index " + Describe(ToVector(node), Grid().dimension) + ", at " +
         Describe(Grid().indexToPoint(ToVector(node)), Grid().dimension);
}

Nodes
FieldEditor::Touched() const
{
  Nodes nodes(m_Originals.size());
  std::transform(m_Originals.begin(), m_Originals.end(), nodes.begin(), [](const auto & entry) { return entry.first; });
  return nodes;
}

RepairSummary
FieldEditor::Summary() const
{
  RepairSummary summary;
  for (const auto & [node, original] : m_Originals)
  {
    summary.nodesMoved += Get(node) != original ? 1 : 0;
    if (IsValid(original))
    {
      summary.largestMove = std::max(summary.largestMove, Norm(Get(node) - original));
    }
  }
  return summary;
}
} // namespace itk::ocrdir
