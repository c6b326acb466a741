#pragma once

#include "grid/Volume.h"

#include <cstdint>

namespace itk::ocrdir
{
/** A grid cut into regions by a label image, which may be on any grid. Region 0 is the rest: label 0, and whatever the
 * image does not cover. */
class Regions
{
public:
  /** Throws Error, naming `input`, unless the labels are whole numbers and one of them lies on the grid. */
  Regions(const ImageSource & labels, const Geometry & grid, const std::string & input);

  const Geometry &
  Grid() const
  {
    return m_Grid;
  }
  int
  Size() const
  {
    return static_cast<int>(m_Labels.size());
  }
  int
  At(const Index3 & node) const
  {
    return m_Regions[NodeNumber(m_Grid.size, node)];
  }

  /** Of the nearest node, or -1 beyond the grid. */
  int
  AtPoint(const Vector3 & point) const;

  std::int64_t
  LabelOf(int region) const
  {
    return m_Labels[region];
  }

  /** The region of a label, or -1. */
  int
  Find(std::int64_t label) const;

  /** Round a region, with a margin of so many nodes where the grid has them. That of the rest is the whole grid. */
  Box
  BoxOf(int region, int margin) const;

private:
  Geometry m_Grid;
  Affine m_ToIndex;
  std::vector<std::int64_t> m_Labels{ 0 };
  std::vector<Box> m_Boxes;
  std::vector<std::uint16_t> m_Regions;
};

Geometry
Cropped(const Geometry & grid, const Box & box);

/** The node of the whole grid. */
inline Index3
Uncropped(const Index3 & node, const Box & box)
{
  return { node[0] + box.begin[0], node[1] + box.begin[1], node[2] + box.begin[2] };
}

/** A displacement field with its own memory. */
struct OwnedField
{
  explicit OwnedField(const Geometry & grid)
    : storage(grid.size, grid.dimension)
    , view(storage.AsField())
  {
    view.grid = grid;
  }

  Volume storage;
  FieldView view;
};
} // namespace itk::ocrdir
