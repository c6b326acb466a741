#pragma once

#include "fusion/WarpedAtlas.h"
#include "plan/Constants.h"

namespace itk::ocrdir
{
/** A box of voxels round a centre. */
inline Box
Around(const Index3 & radius)
{
  return { { -radius[0], -radius[1], -radius[2] }, { radius[0] + 1, radius[1] + 1, radius[2] + 1 } };
}

/** The rows of an image round one row, as floats. Past a face, the face repeats. */
class Neighborhood
{
public:
  static constexpr int Reach = tuned::SearchRadius; // the longest search along an axis

  Neighborhood(const Index3 & size, const Index3 & patch, const Index3 & search);

  void
  Load(const Intensities & image, int y, int z);

  /** The patch at `x` of that row, moved by `offset`, less its mean. Returns its variance. */
  float
  Patch(int x, const Index3 & offset, float * values) const;

  /** The offset within the search of the patch that is most like `centred`, which had this variance. */
  Index3
  Search(int x, const float * centred, float ownVariance) const;

private:
  Index3 m_Size;
  Index3 m_Patch;
  Index3 m_Search;
  Index3 m_Margin;
  Volume m_Rows;
  Volume m_Sums; // of the values and of their squares, over a patch's rows, for each offset across the row
};
} // namespace itk::ocrdir
