#pragma once

#include "formats/Image.h"

namespace itk::ocrdir
{
/** FSL's directions of diffusion weighting: along an image's voxel axes, with the first reversed if those are
 * right-handed. */
class Bvecs
{
public:
  /** Three rows, or three columns. Throws unless there is a vector for each volume of the series. */
  Bvecs(const Path & path, const Image & series);

  /** Express one in the reference, from which `rotation` leads to its volume. */
  void
  Rotate(int volume, const Affine & rotation);

  /** Laid out as the file was. */
  std::string
  Text() const;

private:
  std::vector<Vector3> m_Vectors;
  Affine m_ToPoints;
  bool m_InRows = true;
};
} // namespace itk::ocrdir
