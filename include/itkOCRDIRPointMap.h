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
#ifndef itkOCRDIRPointMap_h
#define itkOCRDIRPointMap_h

#include "itkOCRDIRGeometry.h"

#include <optional>

namespace itk::ocrdir
{
/** \class PointMap
 * The map x -> x + u(x) of a field at any physical point, and its inverse.
 *
 * On the grid it interpolates linearly, as ITK does. Beyond the half voxel that the grid covers it continues
 * with the slope of its linear part, or of the affine map that fits it best, so that it stays one-to-one.
 * \ingroup OCRDIR
 */
class PointMap
{
public:
  explicit PointMap(const FieldView & field, const std::optional<Affine> & linear = std::nullopt);

  const FieldView &
  Field() const
  {
    return m_Field;
  }

  Vector3
  operator()(const Vector3 & point) const
  {
    return Evaluate(m_ToIndex(point), nullptr);
  }

  /** Whether the grid covers a fixed point. */
  bool
  Reaches(const Vector3 & point) const
  {
    return Covers(m_Field.grid.size, m_ToIndex(point));
  }

  struct Solution
  {
    Vector3 point;
    bool converged;
  };

  /** The point that maps to `target`, by Newton's method from `guess`. */
  Solution
  Invert(const Vector3 & target, const Vector3 & guess) const;
  Solution
  Invert(const Vector3 & target) const
  {
    return Invert(target, m_FitInverse(target));
  }

private:
  /** Also gives the derivative by the index. */
  Vector3
  Evaluate(const Vector3 & index, Affine * derivative) const;
  Solution
  Newton(const Vector3 & target, const Vector3 & guess) const;

  FieldView m_Field;
  Affine m_ToIndex;
  Affine m_Fit;        // from indices to moving points
  Affine m_FitInverse; // from moving points to fixed points
  double m_Tolerance;
};
} // namespace itk::ocrdir

#endif
