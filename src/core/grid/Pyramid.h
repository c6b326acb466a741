#pragma once

#include "grid/Volume.h"

#include <map>

namespace itk::ocrdir
{
/** The factors of the level whose voxels are nearest to `spacing` in size, axis by axis. */
Index3
PyramidFactors(const Geometry & grid, double spacing);

/** The shrink factor, a power of two, of the finest level that has at most so many voxels. */
int
ShrinkFor(const Geometry & grid, std::size_t voxels);

/** An image and its reductions, each made when first asked for. The image must outlive it.
 * A copy shares the reductions made so far, so several threads can each work on a copy of their own. */
class Pyramid
{
public:
  explicit Pyramid(const ScalarImage & image)
    : m_Image(&image)
  {}

  const ScalarImage &
  Full() const
  {
    return *m_Image;
  }

  const ScalarImage &
  Level(const Index3 & factors);

  Index3
  Factors(double spacing) const
  {
    return PyramidFactors(Full().grid, spacing);
  }

  /** The spacing of the finest level that has at most so many voxels. */
  double
  SpacingFor(std::size_t voxels) const
  {
    return ShrinkFor(Full().grid, voxels) * FinestSpacing(Full().grid);
  }

  const ScalarImage &
  WithSpacing(double spacing)
  {
    return Level(Factors(spacing));
  }

  /** Free the reductions, as must be done after a change of the image. */
  void
  Release()
  {
    m_Levels.clear();
  }

private:
  const ScalarImage * m_Image;
  std::map<Index3, std::shared_ptr<const ScalarImage>> m_Levels;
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
  const ScalarImage &
  Level(const Index3 & factors);

private:
  Index3 m_Finest;
  std::unique_ptr<ScalarImage> m_Image;
  Pyramid m_Pyramid;
};
} // namespace itk::ocrdir
