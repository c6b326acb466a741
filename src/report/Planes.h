#pragma once

#include "itkOCRDIRGeometry.h"

#include <vector>

namespace itk::ocrdir
{
/** One axis of the grid as it runs across or down a picture. */
struct PictureAxis
{
  int axis = 0;
  bool reversed = false;
  int stride = 1;
  int pixels = 1;

  int
  Node(int pixel) const
  {
    return (reversed ? pixels - 1 - pixel : pixel) * stride;
  }
};

struct Plane
{
  std::string name;
  std::string sides; // the letters at the left, right, top and bottom
  std::array<PictureAxis, 2> directions;
  int normal = 2;

  Index3
  NodeAt(int index, int column, int row) const;

  /** The indices of as many slices as fit into so many pixels. */
  std::vector<int>
  Slices(const Geometry & grid, double budget) const;

  /** Across and down, in physical units. */
  std::array<double, 2>
  Extent(const Geometry & grid) const;
};

/** Radiological views, each along the grid's axis that is nearest to the patient's. */
std::vector<Plane>
Planes(const Geometry & grid);
} // namespace itk::ocrdir
