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
#ifndef itkGridUnfoldingIndicatorImageFilter_hxx
#define itkGridUnfoldingIndicatorImageFilter_hxx

#include "itkGridUnfoldingIndicatorImageFilter.h"
#include "itkOCRDIRBridge.h"
#include "itkOCRDIRFields.h"

namespace itk
{
template <typename TDisplacementField, typename TOutputImage>
GridUnfoldingIndicatorImageFilter<TDisplacementField, TOutputImage>::GridUnfoldingIndicatorImageFilter()
{
  this->SetPrimaryInputName("DisplacementField");
}

template <typename TDisplacementField, typename TOutputImage>
void
GridUnfoldingIndicatorImageFilter<TDisplacementField, TOutputImage>::GenerateOutputInformation()
{
  // The pipeline calls this only when something has changed.
  Superclass::GenerateOutputInformation();
  m_Pieces.clear();
}

template <typename TDisplacementField, typename TOutputImage>
void
GridUnfoldingIndicatorImageFilter<TDisplacementField, TOutputImage>::GenerateInputRequestedRegion()
{
  auto * field = const_cast<TDisplacementField *>(this->GetInput());
  RegionType region = this->GetOutput()->GetRequestedRegion();
  region.PadByRadius(1);
  region.Crop(field->GetLargestPossibleRegion());
  field->SetRequestedRegion(region);
}

template <typename TDisplacementField, typename TOutputImage>
void
GridUnfoldingIndicatorImageFilter<TDisplacementField, TOutputImage>::GenerateData()
{
  static_assert(std::is_same_v<typename TOutputImage::PixelType, float>, "The indicator is an image of floats");
  const TDisplacementField & field = *this->GetInput();
  TOutputImage & output = *this->GetOutput();
  ocrdir::AllocateRequested(output);

  Piece piece{ output.GetRequestedRegion(), {} };
  const IndexType buffered = field.GetBufferedRegion().GetIndex();
  ocrdir::Box box{ {}, { 1, 1, 1 } };
  for (unsigned int a = 0; a < ImageDimension; ++a)
  {
    box.begin[a] = static_cast<int>(piece.region.GetIndex(a) - buffered[a]);
    box.end[a] = box.begin[a] + static_cast<int>(piece.region.GetSize(a));
  }
  ocrdir::RunInFilter(*this, [&] {
    piece.summary = ocrdir::CheckField(ocrdir::ViewOf(field), m_Criterion, box, output.GetBufferPointer());
    if (m_OutputJacobian)
    {
      ocrdir::Determinants({ ocrdir::ViewOf(field) }, box, output.GetBufferPointer());
    }
  });
  for (unsigned int a = 0; a < ImageDimension; ++a)
  {
    piece.summary.indicatorNode[a] += static_cast<int>(buffered[a]);
  }

  const auto computedAgain = [&piece](Piece earlier) { return earlier.region.Crop(piece.region); };
  m_Pieces.erase(std::remove_if(m_Pieces.begin(), m_Pieces.end(), computedAgain), m_Pieces.end());
  m_Pieces.push_back(piece);
}

template <typename TDisplacementField, typename TOutputImage>
ocrdir::FoldSummary
GridUnfoldingIndicatorImageFilter<TDisplacementField, TOutputImage>::Summary() const
{
  ocrdir::FoldSummary summary;
  for (const Piece & piece : m_Pieces)
  {
    summary.Merge(piece.summary);
  }
  return summary;
}

template <typename TDisplacementField, typename TOutputImage>
auto
GridUnfoldingIndicatorImageFilter<TDisplacementField, TOutputImage>::GetIndexOfMinimum() const -> IndexType
{
  IndexType index;
  std::copy_n(Summary().indicatorNode.begin(), ImageDimension, index.begin());
  return index;
}

template <typename TDisplacementField, typename TOutputImage>
auto
GridUnfoldingIndicatorImageFilter<TDisplacementField, TOutputImage>::GetPointOfMinimum() const -> PointType
{
  PointType point;
  this->GetOutput()->TransformIndexToPhysicalPoint(GetIndexOfMinimum(), point);
  return point;
}

template <typename TDisplacementField, typename TOutputImage>
void
GridUnfoldingIndicatorImageFilter<TDisplacementField, TOutputImage>::PrintSelf(std::ostream & os, Indent indent) const
{
  Superclass::PrintSelf(os, indent);
  os << indent << "Criterion: " << m_Criterion << '\n';
  os << indent << "OutputJacobian: " << m_OutputJacobian << '\n';
  os << indent << "NumberOfFolds: " << GetNumberOfFolds() << '\n';
  os << indent << "NumberOfInvalidNodes: " << GetNumberOfInvalidNodes() << '\n';
  os << indent << "Minimum: " << GetMinimum() << '\n';
  os << indent << "NonDiffeomorphicVolume: " << GetNonDiffeomorphicVolume() << '\n';
}
} // namespace itk

#endif
