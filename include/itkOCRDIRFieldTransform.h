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
#ifndef itkOCRDIRFieldTransform_h
#define itkOCRDIRFieldTransform_h

#include "itkDisplacementFieldTransform.h"
#include "itkOCRDIRBridge.h"
#include "itkOCRDIRFields.h"
#include "itkVectorLinearInterpolateImageFunction.h"

#include <mutex>

// ITK's DisplacementFieldTransform is the identity outside its grid, and has no inverse unless it is given one on the
// same grid. Interpolators mend both, so the mending survives ITK's own Clone and GetInverse.

namespace itk::ocrdir
{
template <unsigned int D>
using DoubleField = itk::Image<Vector<double, D>, D>;

/** \class ContinuedInterpolator
 * Gives a displacement everywhere: beyond the grid, the map goes on with the slope of its linear part.
 * \ingroup OCRDIR
 */
template <unsigned int D>
class ContinuedInterpolator : public VectorLinearInterpolateImageFunction<DoubleField<D>, double>
{
public:
  using Self = ContinuedInterpolator;
  using Superclass = VectorLinearInterpolateImageFunction<DoubleField<D>, double>;
  using Pointer = SmartPointer<Self>;
  using ContinuousIndexType = typename Superclass::ContinuousIndexType;
  using OutputType = typename Superclass::OutputType;

  static Pointer
  New(const Affine & linear, const PointFunction & exact = {})
  {
    Pointer interpolator = new Self;
    interpolator->UnRegister();
    interpolator->m_Linear = linear;
    interpolator->m_Exact = exact;
    return interpolator;
  }
  LightObject::Pointer
  CreateAnother() const override
  {
    return New(m_Linear, m_Exact).GetPointer();
  }

  using Superclass::IsInsideBuffer;
  bool
  IsInsideBuffer(const typename Superclass::PointType & /*point*/) const override
  {
    return true;
  }
  bool
  IsInsideBuffer(const ContinuousIndexType & /*index*/) const override
  {
    return true;
  }

  OutputType
  EvaluateAtContinuousIndex(const ContinuousIndexType & index) const override
  {
    ContinuousIndexType covered;
    ContinuousIndexType inner;
    for (unsigned int a = 0; a < D; ++a)
    {
      covered[a] = std::clamp<double>(index[a], this->m_StartContinuousIndex[a], this->m_EndContinuousIndex[a]);
      inner[a] = std::fmax(std::fmin(index[a], this->m_EndIndex[a]), this->m_StartIndex[a]);
    }
    if (!m_Exact && covered == index)
    {
      return Superclass::EvaluateAtContinuousIndex(inner);
    }
    const Vector3 point = PointAt(index);
    const Vector3 beyond = point - PointAt(covered);
    const Vector3 shift = m_Exact ? m_Exact(point) - point : m_Linear.Linear(beyond) - beyond;
    return m_Exact ? OutputType(shift.data()) : OutputType(shift.data()) + Superclass::EvaluateAtContinuousIndex(inner);
  }

private:
  ContinuedInterpolator() = default;

  Vector3
  PointAt(const ContinuousIndexType & index) const
  {
    Point<double, D> point;
    this->GetInputImage()->TransformContinuousIndexToPhysicalPoint(index, point);
    Vector3 result{};
    std::copy_n(point.begin(), D, result.begin());
    return result;
  }

  Affine m_Linear;
  PointFunction m_Exact; // if set, it takes the place of the field
};

/** \class FieldTransform
 * A field with its linear part. It keeps ITK's class name, so that a file of it opens anywhere.
 * \ingroup OCRDIR
 */
template <unsigned int D>
class FieldTransform : public DisplacementFieldTransform<double, D>
{
public:
  using Self = FieldTransform;
  using Superclass = DisplacementFieldTransform<double, D>;
  using Pointer = SmartPointer<Self>;
  itkFactorylessNewMacro(Self);

  template <typename TField>
  static Pointer
  Of(const TField & field, const Affine & linear)
  {
    const auto copy = AllocateLike<DoubleField<D>>(field);
    std::copy_n(field.GetBufferPointer(), field.GetBufferedRegion().GetNumberOfPixels(), copy->GetBufferPointer());
    Pointer transform = New();
    transform->m_Linear = linear;
    transform->SetInterpolator(ContinuedInterpolator<D>::New(linear));
    transform->SetDisplacementField(copy);
    return transform;
  }

  /** ITK wants the inverse on the field's own grid, which may miss the moving image. So its samples there are only for
   * those who read them, and points are solved for. */
  void
  AttachInverse(int threads)
  {
    const std::lock_guard lock(m_Attaching);
    if (this->m_InverseDisplacementField || !this->m_DisplacementField)
    {
      return;
    }
    const typename DoubleField<D>::ConstPointer field = this->m_DisplacementField;
    const PointMap map(ViewOf(*field), m_Linear);
    const auto inverse = AllocateLike<DoubleField<D>>(*field);
    RunWithThreads(threads, {}, [&] { InvertField(Chain(map), ViewOf(*inverse)); });
    // Not through the setters: the transform is the same, and nothing downstream need run again.
    this->m_InverseDisplacementField = inverse;
    this->m_InverseInterpolator =
      ContinuedInterpolator<D>::New({}, [field, map](const Vector3 & point) { return map.Invert(point).point; });
    this->m_InverseInterpolator->SetInputImage(inverse);
  }

  typename Superclass::InverseTransformBasePointer
  GetInverseTransform() const override
  {
    const_cast<Self *>(this)->AttachInverse(static_cast<int>(MultiThreaderBase::GetGlobalDefaultNumberOfThreads()));
    return Superclass::GetInverseTransform();
  }

private:
  FieldTransform() = default;

  Affine m_Linear;
  std::mutex m_Attaching;
};
} // namespace itk::ocrdir

#endif
