/*=========================================================================
 *
 *  Copyright the itk-ocrdir contributors
 *
 *  Licensed under the Apache License, Version 2.0 (the "License");
 *  you may not use this file except in compliance with the License.
 *  You may obtain a copy of the License at
 *
 *         https://www.apache.org/licenses/LICENSE-2.0.txt
 *
 *  Unless required by applicable law or agreed to in writing, software
 *  distributed under the License is distributed on an "AS IS" BASIS,
 *  WITHOUT WARRANTIES OR CONDITIONS OF ANY KIND, either express or implied.
 *  See the License for the specific language governing permissions and
 *  limitations under the License.
 *
 *=========================================================================*/
#ifndef itkOCRDIRSeries_h
#define itkOCRDIRSeries_h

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

/** \class Reference
 * The image that the volumes of a series are aligned to, with its pyramid. Its sources must outlive it.
 * \ingroup OCRDIR
 */
class Reference
{
public:
  Reference(const ImageSource & image, const std::optional<ImageSource> & mask, const Settings & settings);

  /** A volume that is near `start` and like the reference is fitted from there. Any other is registered as a pair is.
   * Several threads may call this at once. */
  Placement
  Place(const ImageSource & volume, const Affine & start) const;

private:
  struct State;
  std::shared_ptr<State> m_State;
};

/** The rigid part of a linear map: how far it moves `center`, and its turns in radians round x, then y, then z. */
Both<Vector3>
RigidParameters(const Affine & map, const Vector3 & center);
} // namespace itk::ocrdir

#endif
