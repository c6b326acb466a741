#pragma once

#include "itkOCRDIRRegistration.h"

#include <memory>

namespace itk::ocrdir
{
/** Where one volume of a series lies. */
struct Placement
{
  CompactMap map;    // from the reference to the volume; `expand` is empty for a linear one
  std::string doubt; // if there is one, the map is the identity
};

/** The image that the volumes of a series are aligned to, with its pyramid. Its sources must outlive it. */
class Reference
{
public:
  Reference(const ImageSource & image, const std::optional<ImageSource> & mask, const Options & options);

  /** A volume that is near `start` and like the reference is fitted from there. Any other is registered as a pair is.
   * Several threads may call this at once. */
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
