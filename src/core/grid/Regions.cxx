#include "grid/Regions.h"

#include <map>

namespace itk::ocrdir
{
Regions::Regions(const ImageSource & labels, const Geometry & grid, const std::string & input)
  : m_Grid(grid)
  , m_ToIndex(Inverse(grid.indexToPoint))
  , m_Boxes{ { {}, grid.size } }
  , m_Regions(Count(grid.size))
{
  ValidateGeometry(labels.grid, input);
  const Volume values = LoadVolume(labels);
  const Affine toLabels = Inverse(labels.grid.indexToPoint) * grid.indexToPoint;
  std::map<float, std::uint16_t> numbers;
  ForEachNode({ {}, grid.size }, [&](const Index3 & node) {
    const Vector3 index = toLabels(ToVector(node));
    const float label = Covers(labels.grid.size, index) ? values.At(Nearest(index)) : 0;
    if (label == 0 || std::isnan(label))
    {
      return;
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
    Box & box = m_Boxes[m_Regions[NodeNumber(grid.size, node)] = place->second];
    for (int a = 0; a < 3; ++a)
    {
      box.begin[a] = std::min(box.begin[a], node[a]);
      box.end[a] = std::max(box.end[a], node[a] + 1);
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
