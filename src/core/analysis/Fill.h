#pragma once

#include "analysis/Analysis.h"
#include "analysis/Thumbnail.h"

namespace itk::ocrdir
{
/** The parts of two images that may be missing evidence, and not background.
 *
 * A constant fill is unmatched where the other image shows a thick body of tissue: a stripped skull, an empty half, the
 * outside of a scanner's circle; or just a larger subject. This only finds such parts. A plan says what they are. */
class MissingParts
{
public:
  /** `linear` maps fixed points to moving points. The thumbnails must outlive this. */
  MissingParts(const Thumbnails & pair, const Affine & linear);

  /** Whether the fixed image (side 0) or the moving one has an unmatched fill. */
  bool
  IsUnmatched(int side) const
  {
    return m_Unmatched[side].has_value();
  }

  /** The thumbnail of one side, without what a role leaves out. */
  const ScalarImage &
  Shown(int side, FillRole role) const;

  /** On the thumbnail of side `on`, the tissue beside an unmatched fill, which that fill would drag if it were kept. */
  Region
  Beside(int side, int on) const;

  /** Exclude from one side's image its couch, and what the role of its fill leaves out. Returns whether there was
   * any; `kinds` gets the words for it. */
  bool
  LeaveOut(int side, FillRole role, ScalarImage & image, std::vector<std::string> & kinds) const;

private:
  /** Where the other side, on its own grid, shows tissue that this side may lack. */
  Region
  Conflict(int side) const;
  Affine
  ToOtherIndex(int side, const Geometry & grid) const;

  Both<const Thumbnail *> m_Sides;
  Both<Affine> m_ToOther;
  Both<std::optional<Region>> m_Unmatched; // each on the other side's grid
  Both<std::optional<Region>> m_Couch;
  Both<ScalarImage> m_Matched;
};
} // namespace itk::ocrdir
