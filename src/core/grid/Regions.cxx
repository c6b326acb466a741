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
  const Affine & own = labels.grid.indexToPoint;
  if (labels.grid.size == grid.size && own.matrix == grid.indexToPoint.matrix && own.offset == grid.indexToPoint.offset)
  {
    return values;
  }
  const Affine toLabels = Inverse(own) * grid.indexToPoint;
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
} // namespace

Regions::Regions(const ImageSource & labels, const Geometry & grid, const std::string & input)
  : m_Grid(grid)
  , m_ToIndex(Inverse(grid.indexToPoint))
  , m_Boxes{ { {}, grid.size } }
  , m_Regions(Count(grid.size))
{
  ValidateGeometry(labels.grid, input);
  const Volume values = LabelsOn(labels, grid);
  std::map<float, std::uint16_t> numbers;
  ForEachNode({ {}, { 1, grid.size[1], grid.size[2] } }, [&](Index3 node) {
    const float * const row = values.Row(node[1], node[2]);
    for (int end = 0; (node[0] = end) < grid.size[0];)
    {
      const float label = row[end];
      while (++end < grid.size[0] && row[end] == label)
      {}
      if (label == 0 || std::isnan(label))
      {
        continue;
      }
      const auto [place, isNew] = numbers.try_emplace(label, Size());
      if (isNew)
      {
        if (label != std::floor(label) || std::abs(label) > 1.6e7F || Size() > 60000)
        {
          throw Error("labels must be whole numbers under 16 million, and not too many; give a label image", input);
        }
        m_Labels.push_back(static_cast<std::int64_t>(label));
        m_Boxes.push_back({ node, node });
      }
      std::fill_n(&m_Regions[NodeNumber(grid.size, node)], end - node[0], place->second);
      Box & box = m_Boxes[place->second];
      for (int a = 0; a < 3; ++a)
      {
        box.begin[a] = std::min(box.begin[a], node[a]);
        box.end[a] = std::max(box.end[a], a == 0 ? end : node[a] + 1);
      }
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
