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
#ifndef itkGridUnfoldingIndicatorImageFilter_h
#define itkGridUnfoldingIndicatorImageFilter_h

#include "itkImageToImageFilter.h"
#include "itkOCRDIRFolds.h"
#include "itkOCRDIRMacro.h"

namespace itk
{
/** \class GridUnfoldingIndicatorImageFilter
 * \brief Proves a displacement field fold-free, or shows where it folds.
 *
 * The output at a node is the least of the 4 or 8 determinants of \f$ \nabla (x + u) \f$ that forward and backward
 * differences give, in physical space. It is 1 for the identity. Where the Criterion's stricter tests find a cell
 * folded more deeply, its nodes take that value. So the output is positive exactly where no cell folds.
 * It is NaN at and next to invalid nodes: those that are not finite, or hold a mark such as 3.4e38.
 *
 * The filter streams. Its figures cover all that was computed since the input or the criterion last changed.
 *
 * \sa DeformationCorrectionFilter
 * \ingroup ImageFilters
 * \ingroup OCRDIR
 */
template <typename TDisplacementField, typename TOutputImage = Image<float, TDisplacementField::ImageDimension>>
class ITK_TEMPLATE_EXPORT GridUnfoldingIndicatorImageFilter
  : public ImageToImageFilter<TDisplacementField, TOutputImage>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(GridUnfoldingIndicatorImageFilter);

  using Self = GridUnfoldingIndicatorImageFilter;
  using Superclass = ImageToImageFilter<TDisplacementField, TOutputImage>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkNewMacro(Self);
  itkOverrideGetNameOfClassMacro(GridUnfoldingIndicatorImageFilter);

  static constexpr unsigned int ImageDimension = TDisplacementField::ImageDimension;
  using DisplacementFieldType = TDisplacementField;
  using IndexType = typename TDisplacementField::IndexType;
  using PointType = typename TDisplacementField::PointType;
  using RegionType = typename TDisplacementField::RegionType;
  using CriterionEnum = OCRDIREnums::Criterion;

  itkSetInputMacro(DisplacementField, DisplacementFieldType);
  itkGetInputMacro(DisplacementField, DisplacementFieldType);

  /** Interpolated by default: the determinant is positive throughout the field as ITK interpolates it. */
  itkSetEnumMacro(Criterion, CriterionEnum);
  itkGetConstMacro(Criterion, CriterionEnum);

  /** Off by default. If on, the output is the determinant of central differences, as morphometry wants it. */
  itkSetMacro(OutputJacobian, bool);
  itkGetConstMacro(OutputJacobian, bool);
  itkBooleanMacro(OutputJacobian);

  /** No cell folds and no node is invalid. */
  bool
  IsFoldFree() const
  {
    return !m_Pieces.empty() && GetNumberOfFolds() == 0 && GetNumberOfInvalidNodes() == 0;
  }

  /** Cells that fail the criterion. */
  SizeValueType
  GetNumberOfFolds() const
  {
    return Summary().folds;
  }
  SizeValueType
  GetNumberOfInvalidNodes() const
  {
    return Summary().invalid;
  }

  /** The least indicator, and its node. */
  double
  GetMinimum() const
  {
    return Summary().indicatorMinimum;
  }
  IndexType
  GetIndexOfMinimum() const;
  PointType
  GetPointOfMinimum() const;

  /** The area or volume that is turned inside out, in voxels. */
  double
  GetNonDiffeomorphicVolume() const
  {
    return Summary().nonDiffeomorphicVolume;
  }

  /** Of the determinant of central differences at the nodes. */
  double
  GetJacobianMinimum() const
  {
    return Summary().jacobianMinimum;
  }
  double
  GetJacobianMean() const
  {
    return Summary().JacobianMean();
  }
  double
  GetJacobianMaximum() const
  {
    return Summary().jacobianMaximum;
  }
  double
  GetLogJacobianStandardDeviation() const
  {
    return Summary().LogJacobianDeviation();
  }

protected:
  GridUnfoldingIndicatorImageFilter();
  ~GridUnfoldingIndicatorImageFilter() override = default;

  void
  GenerateOutputInformation() override;
  void
  GenerateInputRequestedRegion() override;
  void
  GenerateData() override;
  void
  PrintSelf(std::ostream & os, Indent indent) const override;

private:
  struct Piece
  {
    RegionType region;
    ocrdir::FoldSummary summary;
  };

  ocrdir::FoldSummary
  Summary() const;

  CriterionEnum m_Criterion = ocrdir::DefaultCriterion;
  bool m_OutputJacobian = false;
  std::vector<Piece> m_Pieces;
};
} // namespace itk

#ifndef ITK_MANUAL_INSTANTIATION
#include "itkGridUnfoldingIndicatorImageFilter.hxx"
#endif

#endif
