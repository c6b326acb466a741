#include "grid/Regions.h"

#include "grid/Parallel.h"

#include <map>

namespace itk::ocrdir
{
namespace
{
/** By nearest neighbours, and 0 beyond their own grid. */
Volume
LabelsOn(const ImageSource & labels, const Geometry & grid)
{
  Volume values = LoadVolume(labels);
  if (SameGrid(labels.grid, grid))
  {
    return values;
  }
  const Affine toLabels = Inverse(labels.grid.indexToPoint) * grid.indexToPoint;
  Volume sampled(grid.size);
  ForEachRow(grid.size, [&](int y, int z) {
    for (Index3 node{ 0, y, z }; node[0] < grid.size[0]; ++node[0])
    {
      const Vector3 index = toLabels(ToVector(node));
      sampled.At(node) = Covers(labels.grid.size, index) ? values.At(Nearest(index)) : 0;
    }
  });
  return sampled;
}

/** Call visit(label, box) for each run of one label along a row. Zero and NaN are no labels. */
template <typename Visit>
void
ForEachRun(const Volume & labels, const Visit & visit)
{
  const Index3 & size = labels.Size();
  ForEachNode({ {}, { 1, size[1], size[2] } }, [&](const Index3 & at) {
    const float * const row = labels.Row(at[1], at[2]);
    for (int begin = 0, end = 0; begin < size[0]; begin = end)
    {
      const float label = row[begin];
      while (++end < size[0] && row[end] == label)
      {}
      if (label != 0 && !std::isnan(label))
      {
        visit(label, Box{ { begin, at[1], at[2] }, { end, at[1] + 1, at[2] + 1 } });
      }
    }
  });
}
} // namespace

Regions::Regions(const ImageSource & labels, const Geometry & grid, const std::string & input)
  : m_Grid(grid)
  , m_ToIndex(Inverse(grid.indexToPoint))
  , m_Boxes{ { {}, grid.size } }
  , m_Regions(Count(grid.size))
{
  ValidateGeometry(labels.grid, input);
  std::map<float, std::uint16_t> numbers;
  ForEachRun(LabelsOn(labels, grid), [&](float label, const Box & run) {
    const auto [place, isNew] = numbers.try_emplace(label, Size());
    if (isNew)
    {
      if (label != std::floor(label) || std::abs(label) > 1.6e7F || Size() > 60000)
      {
        throw Error("labels must be whole numbers under 16 million, and not too many; give a label image", input);
      }
      m_Labels.push_back(static_cast<std::int64_t>(label));
      m_Boxes.push_back(run);
    }
    std::fill_n(&m_Regions[NodeNumber(grid.size, run.begin)], run.end[0] - run.begin[0], place->second);
    Box & box = m_Boxes[place->second];
    for (int a = 0; a < 3; ++a)
    {
      box.begin[a] = std::min(box.begin[a], run.begin[a]);
      box.end[a] = std::max(box.end[a], run.end[a]);
    }
  });
  if (numbers.empty())
  {
    throw Error("it has no label where its image lies; give labels of that image", input);
  }
}

int
Regions::AtPoint(const Vector3 & point) const
{
  const Vector3 index = m_ToIndex(point);
  return Covers(m_Grid.size, index) ? At(Nearest(index)) : -1;
}

int
Regions::Find(std::int64_t label) const
{
  const auto found = std::find(m_Labels.begin(), m_Labels.end(), label);
  return found == m_Labels.end() ? -1 : static_cast<int>(found - m_Labels.begin());
}

Box
Regions::BoxOf(int region, int margin) const
{
  Box box = m_Boxes[region];
  for (int a = 0; a < 3; ++a)
  {
    box.begin[a] = std::max(box.begin[a] - margin, 0);
    box.end[a] = std::min(box.end[a] + margin, m_Grid.size[a]);
  }
  return box;
}

Geometry
Cropped(const Geometry & grid, const Box & box)
{
  return { grid.dimension,
           { box.end[0] - box.begin[0], box.end[1] - box.begin[1], box.end[2] - box.begin[2] },
           grid.indexToPoint * Translation(ToVector(box.begin)) };
}
} // namespace itk::ocrdir
