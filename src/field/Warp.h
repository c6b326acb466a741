#pragma once

#include "grid/Sample.h"

namespace itk::ocrdir
{
/** Reads an image at the points to which a field sends the nodes of its grid. */
class Warper
{
public:
  /** Points outside the image take `fill`, or else its least value: the background of an MR or CT scan. */
  Warper(const ImageSource & image, const FieldView & field, bool cubic, std::optional<double> fill);
  Warper(const Warper &) = delete;
  Warper &
  operator=(const Warper &) = delete;

  /** Working space for one thread. */
  Volume
  MakeRows() const
  {
    return Volume::Rows(m_Field.grid.size[0], 4);
  }

  /** Warp row (y, z) into the first of `rows`, which is returned. */
  const float *
  Warped(int y, int z, Volume & rows) const;

  /** The same with no displacement. */
  const float *
  Unmoved(int y, int z, Volume & rows) const;

private:
  FieldView m_Field;
  Volume m_Image;
  Volume m_Spline;
  Sampling m_Sampling;
};

void
WarpImage(const ImageSource & image, const FieldView & field, std::optional<double> fill, const RowWriter & write);

/** Nearest-neighbour warping of voxels of `bytes` bytes each, whatever they hold. `fill` is one such voxel. */
void
WarpLabels(const Geometry & grid,
           const char * labels,
           std::size_t bytes,
           const FieldView & field,
           const char * fill,
           char * out);
} // namespace itk::ocrdir
