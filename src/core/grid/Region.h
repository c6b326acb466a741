#pragma once

#include "itkOCRDIRGeometry.h"

#include <cstdint>
#include <vector>

namespace itk::ocrdir
{
/** A set of the nodes of a grid. Distances are steps along the axes. */
class Region
{
public:
  Region() = default;

  template <typename Test>
  Region(const Index3 & size, const Test & holds)
    : m_Size(size)
    , m_Nodes(Count(size))
  {
    std::uint8_t * next = m_Nodes.data();
    ForEachNode({ {}, size }, [&](const Index3 & node) { *next++ = holds(node) ? 1 : 0; });
  }

  bool
  Has(const Index3 & node) const
  {
    return m_Nodes[NodeNumber(m_Size, node)] != 0;
  }

  /** Of the node nearest to an index, which may lie outside the grid. */
  bool
  HasNearest(const Vector3 & index) const;

  double
  Members() const;

  /** With all nodes within `steps` of it. Negative steps shrink it, but not from the faces of the grid. */
  Region
  Grown(int steps) const;

  /** Its pieces that reach a face of the grid. */
  Region
  Outer() const;

private:
  Index3 m_Size{};
  std::vector<std::uint8_t> m_Nodes;
};
} // namespace itk::ocrdir
