#pragma once

#include "grid/Volume.h"

#include <map>

namespace itk::ocrdir
{
/** An image and its reductions, each made when first asked for. The image must outlive it. */
class Pyramid
{
public:
  explicit Pyramid(const Picture & image)
    : m_Image(&image)
  {}

  const Picture &
  Full() const
  {
    return *m_Image;
  }

  const Picture &
  Level(const Index3 & factors);

  /** The factors of the level whose voxels are nearest to `spacing` in size, axis by axis. */
  Index3
  Factors(double spacing) const;

  /** The spacing of the finest level that has at most so many voxels. */
  double
  SpacingFor(std::size_t voxels) const;

  const Picture &
  WithSpacing(double spacing)
  {
    return Level(Factors(spacing));
  }

  /** From now on several threads read the levels that were made so far. */
  void
  Share()
  {
    m_Shared = true;
  }

  /** Free the reductions, unless they are shared. */
  void
  Release()
  {
    if (!m_Shared)
    {
      m_Levels.clear();
    }
  }

private:
  const Picture * m_Image;
  bool m_Shared = false;
  std::map<Index3, Picture> m_Levels;
};

/** A moving image resampled onto the axes of a fixed one, and reduced as that one is.
 *
 * Reducing each image on its own grid would blur them differently, and two copies of one scan that are stored in
 * different axis orders would then seem to differ. The copy reaches past the fixed grid, where points may move. */
class AlignedPyramid
{
public:
  /** `affine` maps fixed points to moving points. `divisor` divides the factors of every level to come. */
  AlignedPyramid(const Geometry & fixed, Pyramid & moving, const Affine & affine, const Index3 & divisor);

  /** Its grid is in the moving image's space. */
  const Picture &
  Level(const Index3 & factors);

private:
  Index3 m_Finest;
  std::unique_ptr<Picture> m_Image;
  Pyramid m_Pyramid;
};
} // namespace itk::ocrdir
