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
#ifndef itkDeformationCorrectionFilter_hxx
#define itkDeformationCorrectionFilter_hxx

#include "itkDeformationCorrectionFilter.h"
#include "itkOCRDIRBridge.h"

namespace itk
{
template <typename TDisplacementField>
DeformationCorrectionFilter<TDisplacementField>::DeformationCorrectionFilter()
{
  this->SetPrimaryInputName("DisplacementField");
  this->AddOptionalInputName("Mask");
}

template <typename TDisplacementField>
void
DeformationCorrectionFilter<TDisplacementField>::GenerateInputRequestedRegion()
{
  // A tangle may reach anywhere, so all of each input is needed.
  ProcessObject::GenerateInputRequestedRegion(); // NOLINT(bugprone-parent-virtual-call)
}

template <typename TDisplacementField>
void
DeformationCorrectionFilter<TDisplacementField>::EnlargeOutputRequestedRegion(DataObject * output)
{
  output->SetRequestedRegionToLargestPossibleRegion();
}

template <typename TDisplacementField>
void
DeformationCorrectionFilter<TDisplacementField>::GenerateData()
{
  const TDisplacementField & input = *this->GetInput();
  TDisplacementField & output = *this->GetOutput();
  ocrdir::AllocateRequested(output);
  std::copy_n(input.GetBufferPointer(), output.GetBufferedRegion().GetNumberOfPixels(), output.GetBufferPointer());

  ocrdir::RunInFilter(*this, [&] {
    const ocrdir::FieldView field = ocrdir::ViewOf(output);
    const ocrdir::NodePredicate pinned = GetMask() ? ocrdir::Under(ocrdir::SourceOf(*GetMask()), field.grid) : nullptr;
    m_Summary = ocrdir::RepairField(field, ocrdir::RequestedTest(m_Criterion, m_MinimumJacobian), pinned);
  });
}

template <typename TDisplacementField>
void
DeformationCorrectionFilter<TDisplacementField>::PrintSelf(std::ostream & os, Indent indent) const
{
  Superclass::PrintSelf(os, indent);
  os << indent << "Criterion: " << m_Criterion << '\n';
  os << indent << "MinimumJacobian: " << m_MinimumJacobian << '\n';
  os << indent << "NumberOfNodesMoved: " << GetNumberOfNodesMoved() << '\n';
  os << indent << "LargestMove: " << GetLargestMove() << '\n';
}
} // namespace itk

#endif
