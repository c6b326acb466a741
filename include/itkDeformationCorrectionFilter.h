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
#ifndef itkDeformationCorrectionFilter_h
#define itkDeformationCorrectionFilter_h

#include "itkImageToImageFilter.h"
#include "itkOCRDIRFolds.h"
#include "itkOCRDIRMacro.h"

namespace itk
{
/** \class DeformationCorrectionFilter
 * \brief Removes the folds of a displacement field, changing it as little as it can.
 *
 * Single nodes move first, highest folding degree first, as in Zhang and Li. Tangles are then solved jointly, over a
 * region that grows only as far as it must. Invalid nodes are filled from their neighbours. All other nodes keep their
 * bytes. The output passes GridUnfoldingIndicatorImageFilter as stored; if the mask forbids that, Update() throws.
 *
 * \sa GridUnfoldingIndicatorImageFilter
 * \ingroup ImageFilters
 * \ingroup OCRDIR
 */
template <typename TDisplacementField>
class ITK_TEMPLATE_EXPORT DeformationCorrectionFilter
  : public ImageToImageFilter<TDisplacementField, TDisplacementField>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(DeformationCorrectionFilter);

  using Self = DeformationCorrectionFilter;
  using Superclass = ImageToImageFilter<TDisplacementField, TDisplacementField>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkNewMacro(Self);
  itkOverrideGetNameOfClassMacro(DeformationCorrectionFilter);

  static constexpr unsigned int ImageDimension = TDisplacementField::ImageDimension;
  using DisplacementFieldType = TDisplacementField;
  using MaskImageType = Image<unsigned char, ImageDimension>;
  using CriterionEnum = OCRDIREnums::Criterion;

  itkSetInputMacro(DisplacementField, DisplacementFieldType);
  itkGetInputMacro(DisplacementField, DisplacementFieldType);

  /** Optional. Nodes under its non-zero pixels must stay. It may be on any grid. */
  itkSetInputMacro(Mask, MaskImageType);
  itkGetInputMacro(Mask, MaskImageType);

  /** Interpolated by default. */
  itkSetEnumMacro(Criterion, CriterionEnum);
  itkGetConstMacro(Criterion, CriterionEnum);

  /** The least corner determinant to allow, from 0, the default, to below 1. The paper's epsilon. */
  itkSetMacro(MinimumJacobian, double);
  itkGetConstMacro(MinimumJacobian, double);

  SizeValueType
  GetNumberOfNodesMoved() const
  {
    return m_Summary.nodesMoved;
  }

  /** In physical units. */
  double
  GetLargestMove() const
  {
    return m_Summary.largestMove;
  }

protected:
  DeformationCorrectionFilter();
  ~DeformationCorrectionFilter() override = default;

  void
  VerifyInputInformation() const override
  {}
  void
  GenerateInputRequestedRegion() override;
  void
  EnlargeOutputRequestedRegion(DataObject * output) override;
  void
  GenerateData() override;
  void
  PrintSelf(std::ostream & os, Indent indent) const override;

private:
  CriterionEnum m_Criterion = ocrdir::DefaultCriterion;
  double m_MinimumJacobian = 0;
  ocrdir::RepairSummary m_Summary;
};
} // namespace itk

#ifndef ITK_MANUAL_INSTANTIATION
#include "itkDeformationCorrectionFilter.hxx"
#endif

#endif
