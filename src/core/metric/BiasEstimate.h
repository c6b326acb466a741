#pragma once

#include "metric/Warping.h"

namespace itk::ocrdir
{
/** The difference of two images' bias fields, found together with the map (Ashburner and Ridgway, 2013).
 *
 * It is a logarithm b on a grid of a few nodes. The moving image is divided by exp(b); from half way, each image takes
 * half of that. */
class BiasEstimate
{
public:
  explicit BiasEstimate(const Geometry & grid);

  /** Correct two images that were just warped. */
  void
  Apply(Warping & images) const;

  /** Fit what is left between two corrected images. Voxels that do not match have little say. */
  void
  Update(const Warping & images);

private:
  Index3 m_Factors;
  Volume m_Logarithm;
};
} // namespace itk::ocrdir
