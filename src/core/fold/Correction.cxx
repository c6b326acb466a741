#include "fold/Correction.h"

#include "grid/Parallel.h"

#include <map>
#include <set>

namespace itk::ocrdir
{
namespace
{
/** Moves aim this far above the floor, so that they end in few sweeps and survive rounding. */
constexpr double Margin = 0.02;

/** normal . step >= least */
struct HalfSpace
{
  Vector3 normal;
  double least;
  double multiplier;
};

/** The shortest step into all the half-spaces, by Hildreth's method; none if it finds none soon. */
std::optional<Vector3>
ShortestStep(std::vector<HalfSpace> & constraints)
{
  Vector3 step{};
  for (int sweep = 0; sweep < 12; ++sweep)
  {
    double worst = 0;
    for (HalfSpace & c : constraints)
    {
      const double shortfall = c.least - Dot(c.normal, step);
      if (shortfall <= 0 && c.multiplier == 0)
      {
        continue;
      }
      const double change = std::max(shortfall / (Dot(c.normal, c.normal) + 1e-12), -c.multiplier);
      c.multiplier += change;
      step = step + change * c.normal;
      worst = std::max(worst, shortfall);
    }
    if (worst < Margin / 4)
    {
      return step;
    }
  }
  return std::nullopt;
}

bool
Involves(const Probe & probe, int corner)
{
  return probe[corner] != Vector3{};
}
} // namespace

Nodes
Correction::Failing(const Nodes & cells) const
{
  constexpr std::size_t chunk = 256;
  std::vector<char> fails(cells.size());
  ParallelFor(static_cast<int>((cells.size() + chunk - 1) / chunk), [&](int number) {
    for (std::size_t i = number * chunk; i < std::min(cells.size(), (number + 1) * chunk); ++i)
    {
      fails[i] = Violation(m_Field.CellAt(cells[i])) ? 1 : 0;
    }
  });
  Nodes failing;
  for (std::size_t i = 0; i < cells.size(); ++i)
  {
    if (fails[i] != 0)
    {
      failing.push_back(cells[i]);
    }
  }
  return failing;
}

Nodes
Correction::MoveSingleNodes(const Nodes & cells)
{
  // A node's folding degree is the number of failing determinants that it takes part in. One that lies on a
  // cell with a failing determinant that it has no part in cannot unfold that cell alone.
  std::map<Index3, int> degrees;
  for (const Index3 & first : cells)
  {
    const Cell cell = m_Field.CellAt(first);
    const auto values = cell.DigitalValues();
    std::array<int, 8> involved{};
    int failing = 0;
    for (int p = 0; p < cell.DigitalProbeCount(m_Test.criterion); ++p)
    {
      if (values[p] > (p < 8 ? m_Test.floor : 0))
      {
        continue;
      }
      ++failing;
      for (int n = 0; n < cell.CornerCount(); ++n)
      {
        involved[n] += Involves(Cell::DigitalProbe(p), n) ? 1 : 0;
      }
    }
    constexpr int hopeless = -1000;
    for (int n = 0; n < cell.CornerCount(); ++n)
    {
      degrees[cell.Node(n)] += involved[n] == failing ? failing : hopeless;
    }
  }
  std::vector<std::pair<int, Index3>> order;
  for (const auto & [node, degree] : degrees)
  {
    if (degree > 0 && !m_Field.Pinned(node))
    {
      order.emplace_back(-degree, node);
    }
  }
  std::sort(order.begin(), order.end());
  std::set<Index3> open(cells.begin(), cells.end());
  for (const auto & [degree, node] : order)
  {
    Poll();
    bool needed = false;
    ForEachNode(m_Field.CellsOf(node), [&](const Index3 & first) { needed = needed || open.count(first) > 0; });
    if (needed && MoveNode(node))
    {
      ForEachNode(m_Field.CellsOf(node), [&](const Index3 & first) { open.erase(first); });
    }
  }
  return Failing(cells);
}

bool
Correction::MoveNode(const Index3 & node)
{
  std::vector<HalfSpace> constraints;
  double depth = -1; // of the deepest failure
  ForEachNode(m_Field.CellsOf(node), [&](const Index3 & first) {
    const Cell cell = m_Field.CellAt(first);
    const int corner = (node[0] - first[0]) + 2 * (node[1] - first[1]) + 4 * (node[2] - first[2]);
    const auto values = cell.DigitalValues();
    for (int p = 0; p < cell.DigitalProbeCount(m_Test.criterion); ++p)
    {
      if (!Involves(Cell::DigitalProbe(p), corner))
      {
        continue;
      }
      const double floor = p < 8 ? m_Test.floor : 0;
      depth = std::max(depth, floor - values[p]);
      constraints.push_back({ cell.Gradient(Cell::DigitalProbe(p))[corner], floor + Margin - values[p], 0 });
    }
  });
  const auto step = depth >= 0 ? ShortestStep(constraints) : std::nullopt;
  // A long move for a shallow fold means that the neighbours should share the work.
  if (!step || Norm(*step) > 0.5 + 2 * depth)
  {
    return false;
  }

  const Vector3 original = m_Field.Get(node);
  m_Field.Set(node, original + m_Field.Physical(*step));
  bool unfolded = true;
  ForEachNode(m_Field.CellsOf(node),
              [&](const Index3 & first) { unfolded = unfolded && !Violation(m_Field.CellAt(first)); });
  if (!unfolded)
  {
    m_Field.Set(node, original);
  }
  return unfolded;
}

/** Returns whether the cell failed. */
bool
Correction::Lift(const Index3 & first, double boldness, Nodes & moved)
{
  const Cell cell = m_Field.CellAt(first);
  const auto violation = Violation(cell);
  if (!violation)
  {
    return false;
  }
  auto gradient = cell.Gradient(violation->probe);
  double squared = 0;
  for (int n = 0; n < cell.CornerCount(); ++n)
  {
    if (m_Field.Pinned(cell.Node(n)))
    {
      gradient[n] = {};
    }
    squared += Dot(gradient[n], gradient[n]);
  }
  if (!(squared > 1e-18))
  {
    return false;
  }
  // The determinant is linear only near here, so a step is at most this many nodes long.
  constexpr double longestStep = 0.35;
  const double scale =
    std::min(boldness * (m_Test.floor + Margin - violation->value) / squared, longestStep / std::sqrt(squared));
  for (int n = 0; n < cell.CornerCount(); ++n)
  {
    if (gradient[n] == Vector3{})
    {
      continue;
    }
    m_Field.Set(cell.Node(n), m_Field.Get(cell.Node(n)) + m_Field.Physical(scale * gradient[n]));
    moved.push_back(cell.Node(n));
  }
  return true;
}

Nodes
Correction::Project(Nodes cells, int mostSweeps)
{
  for (int sweep = 0; sweep < mostSweeps && !cells.empty(); ++sweep)
  {
    if (sweep % 2 == 1)
    {
      std::reverse(cells.begin(), cells.end());
    }
    // Overshooting speeds up the slow, wide part of the motion, as in over-relaxation.
    const double boldness = std::min(1 + 0.1 * sweep, 1.7);
    Nodes touched = cells;
    for (std::size_t i = 0; i < cells.size(); ++i)
    {
      if (i % 1024 == 0)
      {
        Poll();
      }
      for (int attempt = 0; attempt < 3 && Lift(cells[i], boldness, touched);)
      {
        ++attempt;
      }
    }
    cells = Failing(m_Field.Union(touched, [&](const Index3 & node) { return m_Field.CellsOf(node); }));
  }
  return cells;
}

Nodes
Correction::Refill(const Nodes & cells, int radius)
{
  Nodes region = m_Field.Union(cells, [&](const Index3 & first) { return Box{ first, m_Field.Around(first).end }; });
  for (int grown = 0; grown < radius && region.size() < Count(m_Field.Grid().size); ++grown)
  {
    region = m_Field.Union(region, [&](const Index3 & node) { return m_Field.Around(node); });
  }
  Nodes touched = m_Field.Union(region, [&](const Index3 & node) { return m_Field.CellsOf(node); });
  region.erase(std::remove_if(region.begin(), region.end(), [&](const Index3 & node) { return m_Field.Pinned(node); }),
               region.end());

  // Over-relaxed sweeps of Laplace's equation, enough to cross the region a few times.
  const double boldness = 2 / (1 + 2.0 / (radius + 2));
  for (int sweep = 0; sweep < 2 + 4 * radius; ++sweep)
  {
    Poll();
    for (const Index3 & node : region)
    {
      m_Field.Set(node, (1 - boldness) * m_Field.Get(node) + boldness * m_Field.MeanAround(node).value());
    }
  }
  return touched;
}
} // namespace itk::ocrdir
