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
#ifndef itkOCRDIRChain_h
#define itkOCRDIRChain_h

#include "itkOCRDIRPointMap.h"

#include <memory>
#include <variant>
#include <vector>

namespace itk::ocrdir
{
using PointFunction = std::function<Vector3(const Vector3 &)>;

/** A map at the nodes of one grid: x -> after(x + u(x)). Keeping `after` apart saves a pass over the field. */
struct GridMap
{
  FieldView field;
  Affine after{};
  std::shared_ptr<void> storage{}; // of the field, if it was made for this map

  Vector3
  operator()(const Index3 & node) const
  {
    return after(field.grid.indexToPoint(ToVector(node)) + field.Get(node));
  }
};

/** \class Chain
 * Several maps in turn. A point passes through the first link first.
 * \ingroup OCRDIR
 */
class Chain
{
public:
  /** A function must be safe to call from several threads. */
  using Link = std::variant<Affine, PointMap, PointFunction>;

  Chain() = default;
  explicit Chain(Link link)
  {
    Append(std::move(link));
  }

  void
  Append(Link link);
  void
  Append(const Chain & other);

  Vector3
  operator()(Vector3 point) const;

  /** Whether each field's grid covers the point as it arrives there. */
  bool
  Reaches(Vector3 point) const;

  /** The point that maps to `target`. A `guess` near it saves time. */
  PointMap::Solution
  Invert(Vector3 target, const std::optional<Vector3> & guess = std::nullopt) const;

  /** The whole chain, if it is linear. */
  std::optional<Affine>
  Linear() const;

  GridMap
  On(const Geometry & grid) const;

private:
  std::vector<Link> m_Links; // no two linear ones in a row
};
} // namespace itk::ocrdir

#endif
