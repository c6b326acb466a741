#pragma once

#include "plan/Plan.h"

#include <memory>

namespace itk::ocrdir
{
/** Where one volume of a series lies. */
struct Placement
{
  CompactMap map;      // from the reference to the volume; `expand` is empty for a linear one
  std::string doubt;   // if there is one, the map is the identity
  bool unlike = false; // it was placed, though it is plainly like no reference
};

/** The image that the volumes of a series are aligned to, with its pyramid. Its sources must outlive it. */
class Reference
{
public:
  Reference(const ImageSource & image, const std::optional<ImageSource> & mask, const Options & options);

  /** Find out two things from a few volumes. An outline that stands still while the inside moves, as an aperture does,
   * takes no part from now on. And if the contrast changes, a deformation goes by structure. */
  void
  Examine(const std::vector<ImageSource> & samples);

  const Plan &
  UsedPlan() const;

  /** By a better image of the subject at the same place. */
  void
  Replace(const ImageSource & image);

  /** Keep an aligned volume of another contrast as a further reference. Only the latest few are kept. */
  void
  Remember(const ImageSource & aligned);

  /** A volume that is like a reference is fitted from `start`, where its neighbour in time lay, or else from its best
   * shift. Any other is registered as a pair is. Several threads may call this at once. */
  Placement
  Place(const ImageSource & volume, const Affine & start) const;

private:
  struct State;
  std::shared_ptr<State> m_State;
};

/** The rigid part of a linear map: how far it moves `center`, and its rotations in radians round x, then y, then z. */
Both<Vector3>
RigidParameters(const Affine & map, const Vector3 & center);
} // namespace itk::ocrdir
