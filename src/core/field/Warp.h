#pragma once

#include "grid/Sample.h"
#include "itkOCRDIRFields.h"

namespace itk::ocrdir
{
/** Reads an image at the points to which a field sends the nodes of its grid. */
class Warper
{
public:
  /** Points outside the image take `fill`, or else its Padding. */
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
} // namespace itk::ocrdir
