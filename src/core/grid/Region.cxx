#include "grid/Region.h"

#include <algorithm>

namespace itk::ocrdir
{
bool
Region::HasNearest(const Vector3 & index) const
{
  const auto within = [&](int a) { return std::clamp(index[a], 0.0, m_Size[a] - 1.0); };
  return Has(Nearest({ within(0), within(1), within(2) }));
}

double
Region::Members() const
{
  return static_cast<double>(std::count(m_Nodes.begin(), m_Nodes.end(), 1));
}

Region
Region::Grown(int steps) const
{
  const bool shrink = steps < 0;
  Region grown = *this;
  for (int step = 0; step < std::abs(steps); ++step)
  {
    const std::vector<std::uint8_t> before = grown.m_Nodes;
    const auto spread = [shrink](const std::uint8_t * from, std::uint8_t * to, std::size_t count) {
      shrink ? std::transform(from, from + count, to, to, std::bit_and<>())
             : std::transform(from, from + count, to, to, std::bit_or<>());
    };
    // Along each axis, a line of nodes, rows or planes meets itself one stride further.
    std::size_t stride = 1;
    for (const int length : m_Size)
    {
      const std::size_t line = stride * length;
      for (std::size_t start = 0; start < before.size(); start += line)
      {
        spread(before.data() + start + stride, grown.m_Nodes.data() + start, line - stride);
        spread(before.data() + start, grown.m_Nodes.data() + start + stride, line - stride);
      }
      stride = line;
    }
  }
  return grown;
}

Region
Region::Outer() const
{
  Region outer = *this;
  std::fill(outer.m_Nodes.begin(), outer.m_Nodes.end(), 0);
  std::vector<Index3> open;
  const auto reach = [&](const Index3 & node) {
    if (Has(node) && std::exchange(outer.m_Nodes[NodeNumber(m_Size, node)], 1) == 0)
    {
      open.push_back(node);
    }
  };
  ForEachNode({ {}, m_Size }, [&](const Index3 & node) { OnFace(node, m_Size) ? reach(node) : void(); });
  for (std::vector<Index3> front; !open.empty(); front.clear())
  {
    std::swap(front, open);
    for (const Index3 & node : front)
    {
      ForEachNeighbor(node, m_Size, reach);
    }
  }
  return outer;
}
} // namespace itk::ocrdir
