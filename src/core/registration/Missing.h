#pragma once

#include "evidence/Thumbnail.h"
#include "itkOCRDIRSettings.h"

namespace itk::ocrdir
{
/** Tells a blank that is missing evidence from one that is background.
 *
 * A blank is in doubt where the other image shows a thick body of tissue: a stripped skull, a blank half, the outside
 * of a scanner's circle; or just a larger subject. Two trials then register the thumbnails, one with those blanks and
 * one without. A true outline helps the tissue beside it to align, and a cut drags it away, so the agreement of that
 * tissue decides. */
class MissingParts
{
public:
  /** `linear` maps fixed points to moving points. The thumbnails must outlive this. */
  MissingParts(const Thumbnails & pair, const Settings & settings, const Affine & linear);

  /** Exclude what is missing from the fixed image (side 0) or the moving one, and its apparatus. Returns whether
   * there was any; `kinds` gets the words for it. */
  bool
  LeaveOut(int side, Picture & image, std::vector<std::string> & kinds) const;

  /** The thumbnail of one side, without what is missing. */
  const Picture &
  Shown(int side) const
  {
    return m_Missing[side] ? m_Shown[side] : m_Sides[side]->At();
  }

private:
  /** Where the other side, on its own grid, shows tissue that this side may lack. */
  Region
  Conflict(int side) const;
  Affine
  ToOtherIndex(int side, const Geometry & grid) const;

  std::array<const Thumbnail *, 2> m_Sides;
  std::array<Affine, 2> m_ToOther;
  std::array<Region, 2> m_Doubted; // each on the other side's grid
  std::array<std::optional<Region>, 2> m_Apparatus;
  std::array<bool, 2> m_Missing{};
  std::array<Picture, 2> m_Shown;
};
} // namespace itk::ocrdir
