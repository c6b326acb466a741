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
    const auto spread = [shrink](const std::uint8_t * from, std::uint8_t * to, int count) {
      shrink ? std::transform(from, from + count, to, to, std::bit_and<>())
             : std::transform(from, from + count, to, to, std::bit_or<>());
    };
    ForEachNode({ {}, { 1, m_Size[1], m_Size[2] } }, [&](const Index3 & row) {
      const std::size_t start = NodeNumber(m_Size, row);
      std::uint8_t * to = &grown.m_Nodes[start];
      spread(before.data() + start + 1, to, m_Size[0] - 1);
      spread(before.data() + start, to + 1, m_Size[0] - 1);
      for (int i = 2; i < 6; ++i)
      {
        Index3 other = row;
        other[i / 2] = std::clamp(row[i / 2] + 2 * (i % 2) - 1, 0, m_Size[i / 2] - 1);
        spread(&before[NodeNumber(m_Size, other)], to, m_Size[0]);
      }
    });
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
