#pragma once

#include "fold/Cell.h"

#include <cstdint>
#include <memory>

namespace itk::ocrdir
{
using Nodes = std::vector<Index3>;

/** Pins the faces of a grid. */
inline NodePredicate
Faces(const Index3 & size)
{
  return [size](const Index3 & node) { return OnFace(node, size); };
}

/** A field under repair. Each change goes straight to storage, so what is judged is what will be written. */
class FieldEditor
{
public:
  FieldEditor(const FieldView & field, NodePredicate pinned);

  const Geometry &
  Grid() const
  {
    return m_Field.grid;
  }
  Cell
  CellAt(const Index3 & first) const
  {
    return { m_Field, m_ToNodes, first };
  }
  bool
  Pinned(const Index3 & node) const
  {
    return m_Pinned && m_Pinned(node);
  }

  Vector3
  Get(const Index3 & node) const
  {
    return m_Field.Get(node);
  }
  void
  Set(const Index3 & node, const Vector3 & displacement);

  /** A physical move that is `step` in nodes of the grid. */
  Vector3
  Physical(const Vector3 & step) const
  {
    return Grid().indexToPoint.Linear(step);
  }

  /** The value that solves Laplace's equation at `node` in physical space, from its valid neighbours; none if it has
   * none. Equal weights would shear the cells between thick slices until they fold. */
  std::optional<Vector3>
  MeanAround(const Index3 & node) const;

  /** The cells that have `node` as a corner. */
  Box
  CellsOf(const Index3 & node) const;

  /** The nodes within one step of `node` along any or all axes. */
  Box
  Around(const Index3 & node) const;

  /** The union of `box(item)` over `items`, in memory order. */
  Nodes
  Union(const Nodes & items, const std::function<Box(const Index3 &)> & box);

  /** "index (3, 4), at (6, 8)", for messages. */
  std::string
  Locate(const Index3 & node) const;

  /** Every node that was ever set. */
  Nodes
  Touched() const;

  RepairSummary
  Summary() const;

private:
  static constexpr std::uint8_t Remembered = 1;
  static constexpr std::uint8_t Listed = 2;

  std::uint8_t &
  Flags(const Index3 & node)
  {
    return static_cast<std::uint8_t *>(m_Flags.get())[NodeNumber(Grid().size, node)];
  }

  FieldView m_Field;
  Affine m_ToNodes;
  NodePredicate m_Pinned;
  std::shared_ptr<void> m_Flags;
  std::vector<std::pair<Index3, Vector3>> m_Originals;
};
} // namespace itk::ocrdir
