#include "itkOCRDIRFields.h"
#include "itkOCRDIRFolds.h"
#include "grid/Parallel.h"

namespace itk::ocrdir
{
Slopes::Slopes(GridMap map)
  : m_Map(std::move(map))
  , m_ToIndex(Inverse(m_Map.field.grid.indexToPoint))
{}

Affine
Slopes::operator()(const Index3 & node) const
{
  const FieldView & field = m_Map.field;
  Affine byIndex = field.grid.indexToPoint;
  for (int a = 0; a < field.grid.dimension; ++a)
  {
    Index3 low = node;
    Index3 high = node;
    low[a] = std::max(node[a] - 1, 0);
    high[a] = std::min(node[a] + 1, field.grid.size[a] - 1);
    const Vector3 from = field.Get(low);
    const Vector3 to = field.Get(high);
    const double scale = IsValid(from) && IsValid(to) ? 1.0 / std::max(high[a] - low[a], 1) : NAN;
    for (int r = 0; r < 3; ++r)
    {
      byIndex.matrix[r][a] += scale * (to[r] - from[r]);
    }
  }
  return m_Map.after * byIndex * m_ToIndex;
}

void
Determinants(const GridMap & map, const Box & box, float * out)
{
  const Slopes slopes(map);
  const Index3 size{ box.end[0] - box.begin[0], box.end[1] - box.begin[1], box.end[2] - box.begin[2] };
  ForEachRow(size, [&](int y, int z) {
    for (int x = 0; x < size[0]; ++x)
    {
      const Affine slope = slopes({ box.begin[0] + x, box.begin[1] + y, box.begin[2] + z });
      out[NodeNumber(size, { x, y, z })] = static_cast<float>(Determinant(slope.matrix));
    }
  });
}
} // namespace itk::ocrdir
