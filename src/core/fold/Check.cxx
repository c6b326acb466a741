#include "fold/Check.h"

#include "fold/Cell.h"
#include "fold/Indicator.h"
#include "grid/Rows.h"
#include "grid/Parallel.h"

#include <tuple>

namespace itk::ocrdir
{
namespace
{
bool
Earlier(const Index3 & a, const Index3 & b)
{
  return std::tie(a[2], a[1], a[0]) < std::tie(b[2], b[1], b[0]);
}

/** Ties go to the earlier node, so that no split of the field changes the answer. */
void
NoteIndicator(FoldSummary & summary, double value, const Index3 & node)
{
  if (value < summary.indicatorMinimum || (value == summary.indicatorMinimum && Earlier(node, summary.indicatorNode)))
  {
    summary.indicatorMinimum = value;
    summary.indicatorNode = node;
  }
}

/** Pieces of a box, each small enough to stay in cache once converted. */
std::vector<Box>
Tiles(const Box & box)
{
  const int height = box.end[2] - box.begin[2] > 1 ? 16 : 64;
  constexpr int depth = 16;
  constexpr int widest = 320;
  const int length = box.end[0] - box.begin[0];
  const int width = length / (length / widest + 1) + 1;
  std::vector<Box> tiles;
  for (int z = box.begin[2]; z < box.end[2]; z += depth)
  {
    for (int y = box.begin[1]; y < box.end[1]; y += height)
    {
      for (int x = box.begin[0]; x < box.end[0]; x += width)
      {
        tiles.push_back(
          { { x, y, z },
            { std::min(x + width, box.end[0]), std::min(y + height, box.end[1]), std::min(z + depth, box.end[2]) } });
      }
    }
  }
  return tiles;
}

/** A box of a field and the nodes round it, in the kernels' layout and units, with NaN for an invalid node. */
class Tile
{
public:
  Tile(const FieldView & field, const Box & box)
    : m_Field(field)
    , m_ToNodes(Inverse(field.grid.indexToPoint))
    , m_Box(box)
  {
    Index3 size{};
    for (int a = 0; a < 3; ++a)
    {
      m_Origin[a] = std::max(box.begin[a] - 1, 0);
      size[a] = std::min(box.end[a] + 1, field.grid.size[a]) - m_Origin[a];
    }
    m_Displacement = Volume(size, field.grid.dimension);
    m_Rows = Volume::Rows(size[0], 2);
    ForEachNode({ {}, { 1, size[1], size[2] } }, [&](const Index3 & row) {
      LoadShifts(field, { m_Origin[0], m_Origin[1] + row[1], m_Origin[2] + row[2] }, size[0], m_ToNodes.matrix,
                 m_Displacement.Row(row[1], row[2]), m_Displacement.Pitch());
    });
  }

  /** For the cells from `begin` to the box's end, call unclear(cell, first) where the screen cannot pass one, and
   * clear(first, least corner determinant) where it can, unless the whole row lies above `notable`. */
  template <typename Clear, typename Unclear>
  void
  ForEachCell(const Index3 & begin,
              const FoldTest & test,
              const double & notable,
              const Clear & clear,
              const Unclear & unclear)
  {
    const Index3 cells = CellCounts(m_Field.grid.size);
    const auto end = [&](int a) { return std::min(m_Box.end[a], cells[a]); };
    float * least = m_Rows.Row(0, 0);
    ForEachNode({ begin, { begin[0] + 1, end(1), end(2) } }, [&](Index3 first) {
      ScreenCells(m_Displacement, first[1] - m_Origin[1], first[2] - m_Origin[2], test, least);
      const int length = end(0) - first[0];
      if (const ValueRange range = RangeOf(least + first[0] - m_Origin[0], length);
          static_cast<int>(range.count) == length && range.low >= notable)
      {
        return;
      }
      for (const int last = end(0); first[0] < last; ++first[0])
      {
        const float value = least[first[0] - m_Origin[0]];
        std::isnan(value) ? unclear(Cell(m_Field, m_ToNodes, first), first) : clear(first, value);
      }
    });
  }

  /** Gather the nodes' statistics, and write their indicators at `map(node)` unless that is null. */
  template <typename Map>
  void
  JudgeNodes(FoldSummary & summary, const Map & map)
  {
    const Range range{ m_Box.begin[0] - m_Origin[0], m_Box.end[0] - m_Origin[0] };
    ForEachNode({ m_Box.begin, { m_Box.begin[0] + 1, m_Box.end[1], m_Box.end[2] } }, [&](const Index3 & node) {
      const int y = node[1] - m_Origin[1];
      const int z = node[2] - m_Origin[2];
      NodeJacobians(m_Displacement, y, z, range, true, m_Rows.Row(0, 0, 0), m_Rows.Row(0, 0, 1), summary);
      const float * row = m_Displacement.Row(y, z);
      if (const int length = range.end - range.begin;
          static_cast<int>(RangeOf(row + range.begin, length).count) < length)
      {
        summary.invalid +=
          std::count_if(row + range.begin, row + range.end, [](float value) { return std::isnan(value); });
      }
      if (float * out = map(node))
      {
        std::copy(m_Rows.Row(0, 0) + range.begin, m_Rows.Row(0, 0) + range.end, out);
      }
    });
  }

  const Index3 &
  Origin() const
  {
    return m_Origin;
  }

private:
  const FieldView & m_Field;
  Affine m_ToNodes;
  Box m_Box;
  Index3 m_Origin{};
  Volume m_Displacement;
  Volume m_Rows;
};

bool
Contains(const Box & box, const Index3 & node)
{
  const auto within = [&](int a) { return node[a] >= box.begin[a] && node[a] < box.end[a]; };
  return within(0) && within(1) && within(2);
}

int
LeastCorner(const Cell & cell, const std::array<double, 10> & values)
{
  return static_cast<int>(std::min_element(values.begin(), values.begin() + cell.CornerCount()) - values.begin());
}

/** A cell's indicator: its least corner determinant, unless a stricter test finds the cell folded more deeply. */
FoldSummary
CheckTile(const FieldView & field, Criterion criterion, const Box & box, const Box & whole, float * indicator)
{
  const Index3 extent{ whole.end[0] - whole.begin[0], whole.end[1] - whole.begin[1], whole.end[2] - whole.begin[2] };
  const auto map = [&](const Index3 & n) {
    return indicator == nullptr
             ? nullptr
             : indicator + NodeNumber(extent, { n[0] - whole.begin[0], n[1] - whole.begin[1], n[2] - whole.begin[2] });
  };
  FoldSummary summary;
  Tile tile(field, box);
  tile.JudgeNodes(summary, map);

  const auto clear = [&](const Index3 & first, double least) {
    if (least < summary.indicatorMinimum && Contains(box, first))
    {
      NoteIndicator(summary, least, first);
    }
  };
  const auto unclear = [&](const Cell & cell, const Index3 & first) {
    if (!cell.Valid())
    {
      return;
    }
    const auto values = cell.DigitalValues();
    const double corner = values[LeastCorner(cell, values)];
    const auto violation = cell.Violation(criterion, 0);
    if (Contains(box, first))
    {
      NoteIndicator(summary, violation ? violation->value : corner, first);
      summary.folds += violation ? 1 : 0;
      summary.nonDiffeomorphicVolume += violation ? cell.FoldedVolume() : 0;
    }
    if (indicator == nullptr || !violation || !(violation->value < corner))
    {
      return;
    }
    for (int n = 0; n < cell.CornerCount(); ++n)
    {
      if (Contains(box, cell.Node(n)))
      {
        *map(cell.Node(n)) = std::min(*map(cell.Node(n)), static_cast<float>(violation->value));
      }
    }
  };
  // The map also needs the cells that reach into the box from before it.
  tile.ForEachCell(indicator != nullptr ? tile.Origin() : box.begin, { criterion, 0 }, summary.indicatorMinimum, clear,
                   unclear);

  if (summary.indicatorMinimum < FoldSummary::Infinity)
  {
    const Cell worst(field, Inverse(field.grid.indexToPoint), summary.indicatorNode);
    summary.indicatorNode = worst.Node(LeastCorner(worst, worst.DigitalValues()));
  }
  return summary;
}

std::vector<Index3>
FailingIn(const FieldView & field, const FoldTest & test, const std::vector<Box> & tiles)
{
  std::vector<std::vector<Index3>> parts(tiles.size());
  ParallelFor(static_cast<int>(tiles.size()), [&](int i) {
    const auto unclear = [&](const Cell & cell, const Index3 & first) {
      if (!cell.Valid() || cell.Violation(test.criterion, test.floor))
      {
        parts[i].push_back(first);
      }
    };
    Tile(field, tiles[i])
      .ForEachCell(
        tiles[i].begin, test, -FoldSummary::Infinity, [](const Index3 &, double) {}, unclear);
  });
  std::vector<Index3> cells;
  for (const auto & part : parts)
  {
    cells.insert(cells.end(), part.begin(), part.end());
  }
  std::sort(cells.begin(), cells.end(), Earlier);
  return cells;
}
} // namespace

void
FoldSummary::Merge(const FoldSummary & other)
{
  folds += other.folds;
  invalid += other.invalid;
  NoteIndicator(*this, other.indicatorMinimum, other.indicatorNode);
  nonDiffeomorphicVolume += other.nonDiffeomorphicVolume;
  jacobianMinimum = std::min(jacobianMinimum, other.jacobianMinimum);
  jacobianMaximum = std::max(jacobianMaximum, other.jacobianMaximum);
  jacobianSum += other.jacobianSum;
  jacobianCount += other.jacobianCount;
  logSum += other.logSum;
  logSquareSum += other.logSquareSum;
}

double
FoldSummary::JacobianMean() const
{
  return jacobianSum / jacobianCount;
}

double
FoldSummary::LogJacobianDeviation() const
{
  return std::sqrt(std::max(logSquareSum / jacobianCount - std::pow(logSum / jacobianCount, 2), 0.0));
}

FieldCheck::FieldCheck(const FieldView & field, Criterion criterion, const Box & box, float * indicator)
  : m_Field(field)
  , m_Criterion(criterion)
{
  ValidateGeometry(field.grid, "DisplacementField");
  m_Tiles = Tiles(box);
  m_Parts.resize(m_Tiles.size());
  ParallelFor(static_cast<int>(m_Tiles.size()),
              [&](int i) { m_Parts[i] = CheckTile(field, criterion, m_Tiles[i], box, indicator); });
}

FoldSummary
FieldCheck::Summary() const
{
  FoldSummary summary;
  for (const FoldSummary & part : m_Parts)
  {
    summary.Merge(part);
  }
  return summary;
}

std::vector<Index3>
FieldCheck::FailingCells(double floor) const
{
  // The screen's values are rounded. An invalid node also spoils cells of the tiles before its own.
  const bool all = Summary().invalid > 0;
  std::vector<Box> suspects;
  for (std::size_t i = 0; i < m_Tiles.size(); ++i)
  {
    if (all || m_Parts[i].folds > 0 || m_Parts[i].indicatorMinimum <= 1.01 * floor)
    {
      suspects.push_back(m_Tiles[i]);
    }
  }
  return FailingIn(m_Field, { m_Criterion, floor }, suspects);
}

void
FieldCheck::Update(const std::vector<Index3> & nodes)
{
  ParallelFor(static_cast<int>(m_Tiles.size()), [&](int i) {
    Box read = m_Tiles[i];
    for (int a = 0; a < 3; ++a)
    {
      --read.begin[a];
      ++read.end[a];
    }
    if (std::any_of(nodes.begin(), nodes.end(), [&](const Index3 & node) { return Contains(read, node); }))
    {
      m_Parts[i] = CheckTile(m_Field, m_Criterion, m_Tiles[i], m_Tiles[i], nullptr);
    }
  });
}

FoldSummary
CheckField(const FieldView & field, Criterion criterion, const Box & box, float * indicator)
{
  return FieldCheck(field, criterion, box, indicator).Summary();
}

std::vector<Index3>
FindFailingCells(const FieldView & field, const FoldTest & test)
{
  return FailingIn(field, test, Tiles({ {}, CellCounts(field.grid.size) }));
}
} // namespace itk::ocrdir
