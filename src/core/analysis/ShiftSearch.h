#pragma once

#include "grid/Fourier.h"
#include "grid/Volume.h"

namespace itk::ocrdir
{
/** A linear map from fixed to moving points, and the evidence for it (see OrientationCorrelation). */
struct Pose
{
  Affine map;
  double evidence = 0;
  double handicap = 1; // what counts of the evidence, for a pose that is unlikely beforehand

  double
  Merit() const
  {
    return evidence > 0 ? handicap * evidence : evidence;
  }
};

/** Tries every shift at once: the cross-correlation of two images' orientation tensors, by Fourier transform.
 * Voxels that are left out have no tensor, so they add nothing to any shift. */
class ShiftSearch
{
public:
  /** `center` is the fixed subject's. Both images must outlive this. */
  ShiftSearch(const ScalarImage & fixed, const Vector3 & center, const ScalarImage & moving);

  /** The best `count` shifts of a map that bring that centre into the moving image, no two of them neighbours.
   * Their evidence compares only with that of other calls. */
  std::vector<Pose>
  Peaks(const Affine & map, std::size_t count) const;

private:
  const ScalarImage & m_Fixed;
  Vector3 m_Center;
  Geometry m_MovingGrid;
  Index3 m_Reach{}; // of the fixed image from its centre, in voxels of the moving one
  Index3 m_Size{};  // of the transforms
  double m_FixedScale;
  std::vector<ComplexArray> m_Moving;
};
} // namespace itk::ocrdir
