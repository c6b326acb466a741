#ifndef itkOCRDIRRegistrationFilter_hxx
#define itkOCRDIRRegistrationFilter_hxx

#include "itkOCRDIRBridge.h"
#include "itkOCRDIRRegistrationFilter.h"

namespace itk
{
template <typename TFixedImage, typename TMovingImage, typename TDisplacementField>
OCRDIRRegistrationFilter<TFixedImage, TMovingImage, TDisplacementField>::OCRDIRRegistrationFilter()
{
  this->SetPrimaryInputName("FixedImage");
  this->AddRequiredInputName("MovingImage", 1);
  this->AddOptionalInputName("FixedMask");
  this->AddOptionalInputName("MovingMask");
  this->AddOptionalInputName("FixedLabels");
  this->AddOptionalInputName("MovingLabels");
  this->AddOptionalInputName("InitialTransform");
  this->SetNumberOfRequiredOutputs(2);
  this->SetNthOutput(1, TMovingImage::New());
}

template <typename TFixedImage, typename TMovingImage, typename TDisplacementField>
DataObject::Pointer
OCRDIRRegistrationFilter<TFixedImage, TMovingImage, TDisplacementField>::MakeOutput(
  ProcessObject::DataObjectPointerArraySizeType index)
{
  if (index == 1)
  {
    return TMovingImage::New().GetPointer();
  }
  return Superclass::MakeOutput(index);
}

template <typename TFixedImage, typename TMovingImage, typename TDisplacementField>
void
OCRDIRRegistrationFilter<TFixedImage, TMovingImage, TDisplacementField>::GenerateInputRequestedRegion()
{
  // Any voxel may affect any other, so all of each input is needed.
  ProcessObject::GenerateInputRequestedRegion(); // NOLINT(bugprone-parent-virtual-call)
}

template <typename TFixedImage, typename TMovingImage, typename TDisplacementField>
void
OCRDIRRegistrationFilter<TFixedImage, TMovingImage, TDisplacementField>::EnlargeOutputRequestedRegion(
  DataObject * output)
{
  output->SetRequestedRegionToLargestPossibleRegion();
}

template <typename TFixedImage, typename TMovingImage, typename TDisplacementField>
void
OCRDIRRegistrationFilter<TFixedImage, TMovingImage, TDisplacementField>::GenerateData()
{
  m_StopRequested = false;
  m_ForwardTransform = nullptr;
  m_InverseTransform = nullptr;
  m_InverseField = nullptr;
  ocrdir::AllocateRequested(*GetDisplacementField());
  ocrdir::AllocateRequested(*GetWarpedMovingImage());

  ocrdir::RunInFilter(*this, [&] {
    ocrdir::Validate(m_Options);
    ocrdir::RegistrationInputs inputs;
    inputs.fixed = ocrdir::SourceOf(*GetFixedImage());
    inputs.moving = ocrdir::SourceOf(*GetMovingImage());
    if (GetFixedMask())
    {
      inputs.fixedMask = ocrdir::SourceOf(*GetFixedMask());
    }
    if (GetMovingMask())
    {
      inputs.movingMask = ocrdir::SourceOf(*GetMovingMask());
    }
    inputs.piece = m_Piece;
    ReadGuides(inputs);
    std::vector<float> initialSamples;
    ReadInitialTransform(inputs, initialSamples);

    const ocrdir::Settings settings = Resolved();
    const ocrdir::FieldView field = ocrdir::ViewOf(*GetDisplacementField());
    m_Report = ocrdir::Register(inputs, settings, MakeObserver(), field);
    // The pieces of a larger pair are warped only once their fields are blended.
    if (!m_Piece)
    {
      m_Measures =
        ocrdir::WarpAndMeasure(inputs.fixed, inputs.moving, field, settings.cubicOutput, m_DefaultPixelValue,
                               ocrdir::WriterOf(GetWarpedMovingImage()->GetBufferPointer(), field.grid.size[0]));
    }
  });
  ocrdir::CopyAffine(m_Report.affine, *m_LinearTransform);
  for (const std::string & warning : m_Report.warnings)
  {
    itkWarningMacro(<< warning);
  }
}

template <typename TFixedImage, typename TMovingImage, typename TDisplacementField>
std::string
OCRDIRRegistrationFilter<TFixedImage, TMovingImage, TDisplacementField>::GetWarnings() const
{
  std::string lines;
  for (const std::string & warning : m_Report.warnings)
  {
    lines += warning + '\n';
  }
  return lines;
}

template <typename TFixedImage, typename TMovingImage, typename TDisplacementField>
void
OCRDIRRegistrationFilter<TFixedImage, TMovingImage, TDisplacementField>::ReadGuides(
  ocrdir::RegistrationInputs & inputs) const
{
  for (unsigned int channel = 1; channel < this->GetNumberOfInputs(); ++channel)
  {
    const auto * fixed = static_cast<const TFixedImage *>(ProcessObject::GetInput(InputName("Fixed", channel)));
    const auto * moving = static_cast<const TMovingImage *>(ProcessObject::GetInput(InputName("Moving", channel)));
    if ((fixed == nullptr) != (moving == nullptr) || (fixed != nullptr && channel != inputs.channels.size() + 1))
    {
      throw ocrdir::Error("further channels need a fixed and a moving image each, and numbers from 1 without a gap");
    }
    if (fixed != nullptr)
    {
      inputs.channels.push_back({ ocrdir::SourceOf(*fixed), ocrdir::SourceOf(*moving) });
    }
  }
  if ((GetFixedLabels() == nullptr) != (GetMovingLabels() == nullptr))
  {
    throw ocrdir::Error("set both FixedLabels and MovingLabels, or neither");
  }
  if (GetFixedLabels())
  {
    inputs.guideLabels = { ocrdir::SourceOf(*GetFixedLabels()), ocrdir::SourceOf(*GetMovingLabels()) };
  }
  inputs.guidePoints = m_GuidePoints;
}

template <typename TFixedImage, typename TMovingImage, typename TDisplacementField>
ocrdir::RegistrationObserver
OCRDIRRegistrationFilter<TFixedImage, TMovingImage, TDisplacementField>::MakeObserver()
{
  ocrdir::RegistrationObserver observer;
  observer.levelStarted = [this](const std::vector<int> & shrinkFactors, int level) {
    m_Report.shrinkFactors = shrinkFactors;
    m_CurrentStep = { level };
    this->InvokeEvent(MultiResolutionIterationEvent());
  };
  observer.stepDone = [this](const ocrdir::StepRecord & step, double progress) {
    m_CurrentStep = step;
    this->UpdateProgress(static_cast<float>(progress));
    this->InvokeEvent(IterationEvent());
    if (this->GetAbortGenerateData())
    {
      throw ProcessAborted(__FILE__, __LINE__);
    }
  };
  observer.stopRequested = [this] { return m_StopRequested.load(); };
  return observer;
}

template <typename TFixedImage, typename TMovingImage, typename TDisplacementField>
void
OCRDIRRegistrationFilter<TFixedImage, TMovingImage, TDisplacementField>::ReadInitialTransform(
  ocrdir::RegistrationInputs & inputs,
  std::vector<float> & samples) const
{
  const InitialTransformType * transform = GetInitialTransform();
  if (transform == nullptr)
  {
    return;
  }
  const auto map = [transform](ocrdir::Vector3 point) {
    const auto mapped = transform->TransformPoint(typename InitialTransformType::InputPointType(point.data()));
    std::copy_n(mapped.begin(), ImageDimension, point.begin());
    return point;
  };
  if (transform->IsLinear())
  {
    inputs.initialAffine = ocrdir::SampleAffine(map);
  }
  else
  {
    inputs.initialField = ocrdir::SampleField(map, inputs.fixed.grid, samples);
  }
}

template <typename TFixedImage, typename TMovingImage, typename TDisplacementField>
auto
OCRDIRRegistrationFilter<TFixedImage, TMovingImage, TDisplacementField>::MakeTransform(const TDisplacementField & field)
  -> typename TransformType::Pointer
{
  const auto copy = TransformType::DisplacementFieldType::New();
  copy->CopyInformation(&field);
  copy->SetRegions(field.GetLargestPossibleRegion());
  copy->Allocate();
  std::copy_n(field.GetBufferPointer(), field.GetBufferedRegion().GetNumberOfPixels(), copy->GetBufferPointer());
  auto transform = TransformType::New();
  transform->SetDisplacementField(copy);
  return transform;
}

template <typename TFixedImage, typename TMovingImage, typename TDisplacementField>
auto
OCRDIRRegistrationFilter<TFixedImage, TMovingImage, TDisplacementField>::GetForwardTransform() -> TransformType *
{
  this->Update();
  if (!m_ForwardTransform)
  {
    m_ForwardTransform = MakeTransform(*GetDisplacementField());
  }
  return m_ForwardTransform;
}

template <typename TFixedImage, typename TMovingImage, typename TDisplacementField>
TDisplacementField *
OCRDIRRegistrationFilter<TFixedImage, TMovingImage, TDisplacementField>::GetInverseDisplacementField()
{
  this->Update();
  if (!m_InverseField)
  {
    const auto inverse = TDisplacementField::New();
    inverse->CopyInformation(GetMovingImage());
    inverse->SetRequestedRegionToLargestPossibleRegion();
    ocrdir::AllocateRequested(*inverse);
    ocrdir::RunInFilter(
      *this, [&] { ocrdir::InvertField(ocrdir::ViewOf(*GetDisplacementField()), ocrdir::ViewOf(*inverse)); });
    m_InverseField = inverse;
  }
  return m_InverseField;
}

template <typename TFixedImage, typename TMovingImage, typename TDisplacementField>
auto
OCRDIRRegistrationFilter<TFixedImage, TMovingImage, TDisplacementField>::GetInverseTransform() -> TransformType *
{
  const TDisplacementField & inverse = *GetInverseDisplacementField();
  if (!m_InverseTransform)
  {
    m_InverseTransform = MakeTransform(inverse);
  }
  return m_InverseTransform;
}

template <typename TFixedImage, typename TMovingImage, typename TDisplacementField>
auto
OCRDIRRegistrationFilter<TFixedImage, TMovingImage, TDisplacementField>::GetShrinkFactorsPerLevel() const
  -> ShrinkFactorsArrayType
{
  const std::vector<int> & factors = m_Options.shrinkFactors.empty() ? m_Report.shrinkFactors : m_Options.shrinkFactors;
  ShrinkFactorsArrayType result(factors.size());
  std::copy(factors.begin(), factors.end(), result.begin());
  return result;
}

template <typename TFixedImage, typename TMovingImage, typename TDisplacementField>
void
OCRDIRRegistrationFilter<TFixedImage, TMovingImage, TDisplacementField>::PrintSelf(std::ostream & os,
                                                                                   Indent indent) const
{
  Superclass::PrintSelf(os, indent);
  os << indent << "Preset: " << GetPreset() << '\n';
  os << indent << "Model: " << GetModel() << '\n';
  os << indent << "InferMissing: " << GetInferMissing() << '\n';
  os << indent << "Metric: " << GetMetric() << '\n';
  os << indent << "Homotopy: " << GetHomotopy() << '\n';
  os << indent << "UseAffine: " << GetUseAffine() << '\n';
  os << indent << "FreeBoundary: " << GetFreeBoundary() << '\n';
  os << indent << "PreserveVolume: " << GetPreserveVolume() << '\n';
  os << indent << "RegularizationWeight: " << GetRegularizationWeight() << '\n';
  os << indent << "DivergencePenalty: " << GetDivergencePenalty() << '\n';
  os << indent << "ProximalStep: " << GetProximalStep() << '\n';
  os << indent << "NumberOfTimeSteps: " << GetNumberOfTimeSteps() << '\n';
  os << indent << "NumberOfInnerIterations: " << GetNumberOfInnerIterations() << '\n';
  os << indent << "NumberOfLevels: " << GetNumberOfLevels() << '\n';
  os << indent << "ShrinkFactorsPerLevel: " << GetShrinkFactorsPerLevel() << '\n';
  os << indent << "Verdict: " << GetVerdict() << '\n';
  os << indent << "CurrentLevel: " << GetCurrentLevel() << '\n';
  os << indent << "CurrentMetricValue: " << GetCurrentMetricValue() << '\n';
}
} // namespace itk

#endif
