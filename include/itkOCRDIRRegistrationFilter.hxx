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
  this->AddOptionalInputName("FixedExclude");
  this->AddOptionalInputName("MovingExclude");
  this->AddOptionalInputName("FixedLabels");
  this->AddOptionalInputName("MovingLabels");
  this->AddOptionalInputName("RigidLabels");
  this->AddOptionalInputName("FixedSlidingLabels");
  this->AddOptionalInputName("MovingSlidingLabels");
  this->AddOptionalInputName("InitialTransform");
  this->SetNumberOfRequiredOutputs(2);
  this->SetNthOutput(1, TMovingImage::New());
  this->ProcessObject::SetOutput("Transform", Self::MakeOutput(std::string("Transform")));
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
DataObject::Pointer
OCRDIRRegistrationFilter<TFixedImage, TMovingImage, TDisplacementField>::MakeOutput(
  const ProcessObject::DataObjectIdentifierType & name)
{
  if (name != "Transform")
  {
    return Superclass::MakeOutput(name);
  }
  // A resampler asks what kind of transform it has before there is a result.
  const auto output = DecoratedOutputTransformType::New();
  output->Set(TransformType::New());
  return output.GetPointer();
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
  DataObject * /*output*/)
{
  GetDisplacementField()->SetRequestedRegionToLargestPossibleRegion();
  GetWarpedMovingImage()->SetRequestedRegionToLargestPossibleRegion();
}

template <typename TFixedImage, typename TMovingImage, typename TDisplacementField>
void
OCRDIRRegistrationFilter<TFixedImage, TMovingImage, TDisplacementField>::GenerateData()
{
  m_StopRequested = false;
  m_HasResult = false;
  m_PlanThatRan.clear();
  m_Report = {};
  Show({});
  ocrdir::AllocateRequested(*GetDisplacementField());
  ocrdir::AllocateRequested(*GetWarpedMovingImage());

  ocrdir::RunInFilter(*this, [&] {
    const ocrdir::RegistrationInputs inputs = ReadInputs();
    const ocrdir::FieldView field = ocrdir::ViewOf(*GetDisplacementField());
    m_Report = ocrdir::Register(inputs, m_Options, MakeObserver(), field);
    m_Measures =
      ocrdir::WarpAndMeasure(inputs.fixed, inputs.moving, field, Summary().cubicOutput, m_DefaultPixelValue,
                             ocrdir::WriterOf(GetWarpedMovingImage()->GetBufferPointer(), field.grid.size[0]));
  });
  m_HasResult = true;
  m_ResultTime.Modified();
  if (m_TransformOutputIsUsed)
  {
    TransformOutput()->Set(CurrentTransform());
  }
  for (const std::string & warning : m_Report.warnings)
  {
    itkWarningMacro(<< warning);
  }
}

template <typename TFixedImage, typename TMovingImage, typename TDisplacementField>
void
OCRDIRRegistrationFilter<TFixedImage, TMovingImage, TDisplacementField>::SetPlan(const std::string & plan)
{
  try
  {
    ocrdir::Summarize({ {}, {}, plan }, ImageDimension);
  }
  catch (const ocrdir::Error & error)
  {
    throw ExceptionObject(__FILE__, __LINE__, error.what(), error.input);
  }
  Decide(m_Options.plan, plan);
}

template <typename TFixedImage, typename TMovingImage, typename TDisplacementField>
std::vector<std::string>
OCRDIRRegistrationFilter<TFixedImage, TMovingImage, TDisplacementField>::GetDoubts() const
{
  std::vector<std::string> reasons(m_HasResult ? 0 : 1, "unfinished");
  for (const ocrdir::Doubt & doubt : m_Report.doubts)
  {
    reasons.push_back(doubt.reason);
  }
  return reasons;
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
ocrdir::RegistrationInputs
OCRDIRRegistrationFilter<TFixedImage, TMovingImage, TDisplacementField>::ReadInputs() const
{
  ocrdir::RegistrationInputs inputs;
  inputs.fixed = ocrdir::SourceOf(*GetFixedImage());
  inputs.moving = ocrdir::SourceOf(*GetMovingImage());
  const auto optional = [](const MaskImageType * mask) {
    return mask ? std::optional(ocrdir::SourceOf(*mask)) : std::nullopt;
  };
  inputs.fixedMask = optional(GetFixedMask());
  inputs.movingMask = optional(GetMovingMask());
  inputs.fixedExclude = optional(GetFixedExclude());
  inputs.movingExclude = optional(GetMovingExclude());
  ReadGuides(inputs);
  ReadInitialTransform(inputs);
  return inputs;
}

template <typename TFixedImage, typename TMovingImage, typename TDisplacementField>
auto
OCRDIRRegistrationFilter<TFixedImage, TMovingImage, TDisplacementField>::GetErrorMap() -> ErrorMapType *
{
  UpdateMap();
  if (!m_ErrorMap && m_HasResult)
  {
    // Inputs that were released since the run are made again.
    for (const auto & input : this->GetInputs())
    {
      input && input->GetDataReleased() ? input->Update() : void();
    }
    const auto map = ocrdir::AllocateLike<ErrorMapType>(*GetDisplacementField());
    const ocrdir::FieldView field = ocrdir::ViewOf(*CurrentTransform()->GetDisplacementField());
    ocrdir::RunInFilter(*this, [&] {
      ocrdir::EstimateError(ReadInputs(), m_Report.plan, field, m_Map.linear,
                            ocrdir::WriterOf(map->GetBufferPointer(), field.grid.size[0]));
    });
    m_ErrorMap = map;
  }
  return m_ErrorMap;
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
  const auto labels = [this](const std::string & name) {
    const DataObject * const image = ProcessObject::GetInput(name);
    return image ? std::optional(ocrdir::SourceOfLabels<ImageDimension>(*image, name)) : std::nullopt;
  };
  const auto both = [&labels](const std::string & name) -> std::optional<ocrdir::Both<ocrdir::ImageSource>> {
    const auto fixed = labels("Fixed" + name);
    const auto moving = labels("Moving" + name);
    if (fixed.has_value() != moving.has_value())
    {
      throw ocrdir::Error("set both Fixed" + name + " and Moving" + name + ", or neither");
    }
    return fixed ? std::optional(ocrdir::Both<ocrdir::ImageSource>{ *fixed, *moving }) : std::nullopt;
  };
  inputs.guideLabels = both("Labels");
  inputs.slidingLabels = both("SlidingLabels");
  inputs.rigidLabels = labels("RigidLabels");
  inputs.guidePoints = m_GuidePoints;
}

template <typename TFixedImage, typename TMovingImage, typename TDisplacementField>
ocrdir::RegistrationObserver
OCRDIRRegistrationFilter<TFixedImage, TMovingImage, TDisplacementField>::MakeObserver()
{
  ocrdir::RegistrationObserver observer;
  const auto showing = [this](const ocrdir::CompactMap & map, const EventObject & event) {
    // The solver's map is gone after the event, even if an observer throws. Until the next, its linear part is shown.
    const std::shared_ptr<void> forget(nullptr, [this](void *) { m_Map.expand = nullptr; });
    Show(map);
    this->InvokeEvent(event);
  };
  observer.finished = [this](ocrdir::CompactMap map) { Show(std::move(map)); };
  observer.planned = [this](const std::string & plan) { m_PlanThatRan = plan; };
  observer.levelStarted = [this, showing](int level, const ocrdir::CompactMap & map) {
    m_CurrentStep = { level };
    showing(map, MultiResolutionIterationEvent());
  };
  observer.stepDone = [this, showing](const ocrdir::StepRecord & step, double progress,
                                      const ocrdir::CompactMap & map) {
    m_CurrentStep = step;
    this->UpdateProgress(static_cast<float>(progress));
    showing(map, IterationEvent());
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
  ocrdir::RegistrationInputs & inputs) const
{
  const InitialTransformType * transform = GetInitialTransform();
  if (transform == nullptr)
  {
    return;
  }
  ocrdir::StartFrom(ocrdir::FunctionOf(transform), transform->IsLinear(), inputs);
}

template <typename TFixedImage, typename TMovingImage, typename TDisplacementField>
void
OCRDIRRegistrationFilter<TFixedImage, TMovingImage, TDisplacementField>::Show(ocrdir::CompactMap map)
{
  m_Map = std::move(map);
  m_ForwardTransform = nullptr;
  m_InverseTransform = nullptr;
  m_InverseField = nullptr;
  m_ErrorMap = nullptr;
  ocrdir::CopyAffine(m_Map.linear, *m_LinearTransform);
}

template <typename TFixedImage, typename TMovingImage, typename TDisplacementField>
void
OCRDIRRegistrationFilter<TFixedImage, TMovingImage, TDisplacementField>::UpdateMap()
{
  if (this->m_Updating)
  {
    return;
  }
  this->UpdateOutputInformation();
  if (!m_HasResult || GetDisplacementField()->GetPipelineMTime() > m_ResultTime)
  {
    this->Update();
  }
}

template <typename TFixedImage, typename TMovingImage, typename TDisplacementField>
auto
OCRDIRRegistrationFilter<TFixedImage, TMovingImage, TDisplacementField>::CurrentTransform()
  -> ocrdir::FieldTransform<ImageDimension> *
{
  if (!m_ForwardTransform)
  {
    // The output may have been released or changed in place, so the field is made anew.
    const auto field = ocrdir::AllocateLike<TDisplacementField>(*GetDisplacementField());
    const ocrdir::FieldView view = ocrdir::ViewOf(*field);
    ocrdir::RunWithThreads(ocrdir::ThreadsOf(*this), {},
                           [&] { m_Map.expand ? void(m_Map.expand(view)) : ocrdir::SampleField(m_Map.linear, view); });
    m_ForwardTransform = ocrdir::FieldTransform<ImageDimension>::Of(*field, m_Map.linear);
  }
  return m_ForwardTransform;
}

template <typename TFixedImage, typename TMovingImage, typename TDisplacementField>
auto
OCRDIRRegistrationFilter<TFixedImage, TMovingImage, TDisplacementField>::GetTransformOutput()
  -> DecoratedOutputTransformType *
{
  if (!std::exchange(m_TransformOutputIsUsed, true) && m_HasResult)
  {
    TransformOutput()->Set(CurrentTransform());
  }
  return TransformOutput();
}

template <typename TFixedImage, typename TMovingImage, typename TDisplacementField>
auto
OCRDIRRegistrationFilter<TFixedImage, TMovingImage, TDisplacementField>::GetForwardTransform() -> TransformType *
{
  UpdateMap();
  // ITK's GetInverse is not virtual, so the inverse cannot wait until it is asked for.
  if (m_HasResult && !GetFixedSlidingLabels())
  {
    CurrentTransform()->AttachInverse(ocrdir::ThreadsOf(*this));
  }
  return CurrentTransform();
}

template <typename TFixedImage, typename TMovingImage, typename TDisplacementField>
TDisplacementField *
OCRDIRRegistrationFilter<TFixedImage, TMovingImage, TDisplacementField>::GetInverseDisplacementField()
{
  UpdateMap();
  if (!m_InverseField)
  {
    const auto inverse = ocrdir::AllocateLike<TDisplacementField>(*GetMovingImage());
    const ocrdir::Chain map(
      ocrdir::PointMap(ocrdir::ViewOf(*CurrentTransform()->GetDisplacementField()), m_Map.linear));
    ocrdir::RunWithThreads(ocrdir::ThreadsOf(*this), {}, [&] {
      GetFixedSlidingLabels() && GetMovingSlidingLabels()
        ? ocrdir::InvertSliding(
            ocrdir::ViewOf(*CurrentTransform()->GetDisplacementField()),
            ocrdir::SourceOfLabels<ImageDimension>(*GetFixedSlidingLabels(), "FixedSlidingLabels"),
            ocrdir::SourceOfLabels<ImageDimension>(*GetMovingSlidingLabels(), "MovingSlidingLabels"),
            ocrdir::ViewOf(*inverse))
        : ocrdir::InvertField(map, ocrdir::ViewOf(*inverse));
    });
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
    m_InverseTransform = ocrdir::FieldTransform<ImageDimension>::Of(inverse, ocrdir::Inverse(m_Map.linear));
  }
  return m_InverseTransform;
}

template <typename TFixedImage, typename TMovingImage, typename TDisplacementField>
auto
OCRDIRRegistrationFilter<TFixedImage, TMovingImage, TDisplacementField>::GetShrinkFactorsPerLevel() const
  -> ShrinkFactorsArrayType
{
  const std::vector<int> factors = m_Options.shrinkFactors.empty() ? Summary().shrinkFactors : m_Options.shrinkFactors;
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
