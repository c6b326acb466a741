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
#ifndef itkOCRDIRRegistrationFilter_h
#define itkOCRDIRRegistrationFilter_h

#include "itkAffineTransform.h"
#include "itkArray.h"
#include "itkDataObjectDecorator.h"
#include "itkDisplacementFieldTransform.h"
#include "itkImageToImageFilter.h"
#include "itkOCRDIRFieldTransform.h"
#include "itkOCRDIRMacro.h"
#include "itkOCRDIRRegistration.h"

#include <atomic>

namespace itk
{
/** \class OCRDIRRegistrationFilter
 * \brief Deformable registration by optimal control, whose result never folds.
 *
 * Finds \f$ \varphi(x) = x + u(x) \f$ with \f$ M(\varphi(x)) \approx F(x) \f$, as an affine map after the end of a
 * flow. Each time step minimises the mismatch plus \f$ \tau/2 \, \|\nabla v\|^2 \f$ over the control v, subject to
 * \f$ \mathrm{div}\, v + \partial h / \partial t = 0 \f$, advances the map along v and corrects any fold.
 * From J. Zhang and Y. Li, "Diffeomorphic Image Registration with An Optimal Control Relaxation and Its
 * Implementation".
 *
 * Output 0 is the whole map as a displacement field, and output 1 the warped moving image; both are on the fixed grid.
 * The images and masks may each be on a grid of their own. A setting that is not set comes from the Plan, or else from
 * the Preset and the images. After a run, the getters give what ran.
 *
 * GetTransformOutput() gives the map to a resampler as part of the pipeline.
 *
 * MultiResolutionIterationEvent opens each level, and IterationEvent closes each time step. An observer may call the
 * getters of transforms, which then give the map so far.
 *
 * \ingroup DeformableImageRegistration
 * \ingroup OCRDIR
 */
template <typename TFixedImage,
          typename TMovingImage = TFixedImage,
          typename TDisplacementField = Image<Vector<float, TFixedImage::ImageDimension>, TFixedImage::ImageDimension>>
class ITK_TEMPLATE_EXPORT OCRDIRRegistrationFilter : public ImageToImageFilter<TFixedImage, TDisplacementField>
{
public:
  ITK_DISALLOW_COPY_AND_MOVE(OCRDIRRegistrationFilter);

  using Self = OCRDIRRegistrationFilter;
  using Superclass = ImageToImageFilter<TFixedImage, TDisplacementField>;
  using Pointer = SmartPointer<Self>;
  using ConstPointer = SmartPointer<const Self>;

  itkNewMacro(Self);
  itkOverrideGetNameOfClassMacro(OCRDIRRegistrationFilter);

  static constexpr unsigned int ImageDimension = TFixedImage::ImageDimension;
  static_assert(TMovingImage::ImageDimension == ImageDimension, "The images must both be 2D or both be 3D");

  using FixedImageType = TFixedImage;
  using MovingImageType = TMovingImage;
  using DisplacementFieldType = TDisplacementField;
  using MaskImageType = Image<unsigned char, ImageDimension>;
  using LabelImageType = Image<float, ImageDimension>;
  /** Labels may be an Image of any integer pixel, or of whole floats. */
  using LabelImageBaseType = ImageBase<ImageDimension>;
  using ErrorMapType = Image<float, ImageDimension>;
  using PointType = Point<double, ImageDimension>;
  using InitialTransformType = Transform<double, ImageDimension, ImageDimension>;
  using TransformType = DisplacementFieldTransform<double, ImageDimension>;
  using DecoratedOutputTransformType = DataObjectDecorator<InitialTransformType>;
  using LinearTransformType = AffineTransform<double, ImageDimension>;
  using ShrinkFactorsArrayType = Array<SizeValueType>;
  using PresetEnum = OCRDIREnums::Preset;
  using ModelEnum = OCRDIREnums::Model;
  using VerdictEnum = OCRDIREnums::Verdict;
  using MetricEnum = OCRDIREnums::Metric;
  using HomotopyEnum = OCRDIREnums::Homotopy;

  itkSetInputMacro(FixedImage, FixedImageType);
  itkGetInputMacro(FixedImage, FixedImageType);
  itkSetInputMacro(MovingImage, MovingImageType);
  itkGetInputMacro(MovingImage, MovingImageType);

  /** Optional. Further channels of the same two subjects, numbered from 1; number 0 is the pair above. */
  void
  SetFixedImage(unsigned int channel, const FixedImageType * image)
  {
    this->ProcessObject::SetInput(InputName("Fixed", channel), const_cast<FixedImageType *>(image));
  }
  void
  SetMovingImage(unsigned int channel, const MovingImageType * image)
  {
    this->ProcessObject::SetInput(InputName("Moving", channel), const_cast<MovingImageType *>(image));
  }

  /** Optional, both or neither. Structures of one number are drawn onto each other, in both stages. 0 is background. */
  itkSetInputMacro(FixedLabels, LabelImageBaseType);
  itkSetInputMacro(MovingLabels, LabelImageBaseType);
  /** Null unless they are a LabelImageType. */
  const LabelImageType *
  GetFixedLabels() const
  {
    return dynamic_cast<const LabelImageType *>(ProcessObject::GetInput("FixedLabels"));
  }
  const LabelImageType *
  GetMovingLabels() const
  {
    return dynamic_cast<const LabelImageType *>(ProcessObject::GetInput("MovingLabels"));
  }

  /** Optional. Each label of the fixed image moves as one rigid body. */
  itkSetInputMacro(RigidLabels, LabelImageBaseType);
  itkGetInputMacro(RigidLabels, LabelImageBaseType);

  /** Optional, both or neither. Each labelled region may slide against its surroundings. The field and its inverse are
   * then fold-free within each region. */
  itkSetInputMacro(FixedSlidingLabels, LabelImageBaseType);
  itkGetInputMacro(FixedSlidingLabels, LabelImageBaseType);
  itkSetInputMacro(MovingSlidingLabels, LabelImageBaseType);
  itkGetInputMacro(MovingSlidingLabels, LabelImageBaseType);

  /** Optional. A landmark that is drawn onto its partner, in both stages. */
  void
  AddGuidePoint(const PointType & fixed, const PointType & moving)
  {
    auto & pair = m_GuidePoints.emplace_back();
    std::copy(fixed.begin(), fixed.end(), pair[0].begin());
    std::copy(moving.begin(), moving.end(), pair[1].begin());
    this->Modified();
  }
  void
  ClearGuidePoints()
  {
    Assign(m_GuidePoints, decltype(m_GuidePoints)());
  }

  /** The distance by which the last result misses each of them. */
  std::vector<double>
  GetGuideResiduals() const
  {
    return m_Report.guideResiduals;
  }

  /** Optional. Only voxels under non-zero pixels count in the metric. */
  itkSetInputMacro(FixedMask, MaskImageType);
  itkGetInputMacro(FixedMask, MaskImageType);
  itkSetInputMacro(MovingMask, MaskImageType);
  itkGetInputMacro(MovingMask, MaskImageType);

  /** Optional. The opposite of a mask, as for a lesion: voxels under non-zero pixels do not count. */
  itkSetInputMacro(FixedExclude, MaskImageType);
  itkGetInputMacro(FixedExclude, MaskImageType);
  itkSetInputMacro(MovingExclude, MaskImageType);
  itkGetInputMacro(MovingExclude, MaskImageType);

  /** Optional, from fixed to moving points. The affine stage refines a linear one, and is skipped after any other. */
  itkSetGetDecoratedObjectInputMacro(InitialTransform, InitialTransformType);

  /** The text of a plan.json: run it, and decide nothing. Other settings override it, and an empty text removes it.
   * Throws if it is damaged. */
  void
  SetPlan(const std::string & plan);

  /** The plan that ran. Before a run, or after a change of a setting, the one that was set. */
  std::string
  GetPlan() const
  {
    return m_PlanThatRan.empty() ? m_Options.plan : m_PlanThatRan;
  }

  void
  SetPreset(PresetEnum preset)
  {
    Choose("preset", preset);
  }
  PresetEnum
  GetPreset() const
  {
    return ValueOf<PresetEnum>("preset");
  }

  /** How far to go. Short of Deformable, the field is that of the linear map. */
  void
  SetModel(ModelEnum model)
  {
    Choose("model", model);
  }
  ModelEnum
  GetModel() const
  {
    return ValueOf<ModelEnum>("model");
  }

  void
  SetMetric(MetricEnum metric)
  {
    Choose("metric", metric);
  }
  MetricEnum
  GetMetric() const
  {
    const bool open =
      m_Options.chosen.count("metric") == 0 && m_Options.plan.empty() && GetPreset() < PresetEnum::Paper;
    return open ? MetricEnum::Automatic : ValueOf<MetricEnum>("metric");
  }

  /** The metric that weighed most in the last result, which is never Automatic. */
  MetricEnum
  GetMetricUsed() const
  {
    return Summary().leadingMetric;
  }

  void
  SetHomotopy(HomotopyEnum homotopy)
  {
    Choose("homotopy", homotopy);
  }
  HomotopyEnum
  GetHomotopy() const
  {
    return ValueOf<HomotopyEnum>("homotopy");
  }

  /** Carry both images half way, so that swapping them gives the inverse map. */
  void
  SetSymmetric(bool symmetric)
  {
    Choose("symmetric", symmetric);
  }
  bool
  GetSymmetric() const
  {
    return ValueOf<bool>("symmetric");
  }
  itkBooleanMacro(Symmetric);

  /** Deform only along this index axis of the moving image, after a rigid linear stage. -1 lifts the restriction. */
  void
  SetRestrictedAxis(int axis)
  {
    if (axis < -1 || axis >= static_cast<int>(ImageDimension))
    {
      itkExceptionMacro("RestrictedAxis is " << axis << ", but must be an axis of the moving image, or -1 for none");
    }
    Choose("along", (axis + 4) % 4);
  }
  int
  GetRestrictedAxis() const
  {
    return (ValueOf<int>("along") + 1) % 4 - 1;
  }

  /** Compare the fixed image with the warped one times the determinant of the map. */
  void
  SetConserveMass(bool conserve)
  {
    Choose("conserve_mass", conserve);
  }
  bool
  GetConserveMass() const
  {
    return ValueOf<bool>("conserve_mass");
  }
  itkBooleanMacro(ConserveMass);

  /** Whether an affine stage comes first. */
  void
  SetUseAffine(bool use)
  {
    Choose("affine", use);
  }
  bool
  GetUseAffine() const
  {
    return ValueOf<bool>("affine");
  }
  itkBooleanMacro(UseAffine);

  /** Whether to find what one image lacks (padding, noise, a stripped skull) and leave it out. */
  void
  SetInferMissing(bool infer)
  {
    Choose("infer_missing", infer);
  }
  bool
  GetInferMissing() const
  {
    return ValueOf<bool>("infer_missing");
  }
  itkBooleanMacro(InferMissing);

  /** Whether the faces of the image may move. */
  void
  SetFreeBoundary(bool free)
  {
    Choose("boundary", free);
  }
  bool
  GetFreeBoundary() const
  {
    return ValueOf<bool>("boundary");
  }
  itkBooleanMacro(FreeBoundary);

  /** Enforce the divergence constraint, so that the deformable part keeps every volume. */
  void
  SetPreserveVolume(bool preserve)
  {
    Choose("preserve_volume", preserve);
  }
  bool
  GetPreserveVolume() const
  {
    return ValueOf<bool>("preserve_volume");
  }
  itkBooleanMacro(PreserveVolume);

  /** The paper's tau. */
  void
  SetRegularizationWeight(double tau)
  {
    Choose("tau", tau);
  }
  double
  GetRegularizationWeight() const
  {
    return ValueOf<double>("tau");
  }

  /** The paper's beta. */
  void
  SetDivergencePenalty(double beta)
  {
    Choose("beta", beta);
  }
  double
  GetDivergencePenalty() const
  {
    return ValueOf<double>("beta");
  }

  /** The paper's gamma. */
  void
  SetProximalStep(double gamma)
  {
    Choose("gamma", gamma);
  }
  double
  GetProximalStep() const
  {
    return ValueOf<double>("gamma");
  }

  /** The paper's N, for every level. Until it is set, the getter gives that of the finest. */
  void
  SetNumberOfTimeSteps(int steps)
  {
    Choose("steps", steps);
  }
  int
  GetNumberOfTimeSteps() const
  {
    return ValueOf<int>("steps");
  }

  /** Augmented-Lagrangian iterations in each time step. */
  void
  SetNumberOfInnerIterations(int iterations)
  {
    Choose("inner_iterations", iterations);
  }
  int
  GetNumberOfInnerIterations() const
  {
    return ValueOf<int>("inner_iterations");
  }

  /** Levels that halve in turn. The getter gives 0 while their number is left to the size of the image. */
  void
  SetNumberOfLevels(int levels)
  {
    Choose("levels", levels);
  }
  int
  GetNumberOfLevels() const
  {
    const bool open = GetPlan().empty() && m_Options.chosen.count("levels") == 0 && GetPreset() != PresetEnum::Paper;
    const auto count = static_cast<int>(m_Options.shrinkFactors.size());
    return open || count > 0 ? count : ValueOf<int>("levels");
  }

  /** Coarse to fine, for the finest axis; the others follow by physical size. Takes the place of NumberOfLevels. */
  void
  SetShrinkFactorsPerLevel(const ShrinkFactorsArrayType & factors)
  {
    Decide(m_Options.shrinkFactors, std::vector<int>(factors.begin(), factors.end()));
  }

  /** As set, or else as last used. */
  ShrinkFactorsArrayType
  GetShrinkFactorsPerLevel() const;

  /** For warped pixels that fall outside the moving image. Until it is set, they take that image's background. */
  void
  SetDefaultPixelValue(double value)
  {
    Assign(m_DefaultPixelValue, value);
  }

  TDisplacementField *
  GetDisplacementField()
  {
    return this->GetOutput();
  }
  TMovingImage *
  GetWarpedMovingImage()
  {
    return static_cast<TMovingImage *>(ProcessObject::GetOutput(1));
  }

  /** Spelt out, since ITK's wrapping does not see a using-declaration. */
  TDisplacementField *
  GetOutput()
  {
    return Superclass::GetOutput();
  }
  const TDisplacementField *
  GetOutput() const
  {
    return Superclass::GetOutput();
  }
  DataObject *
  GetOutput(unsigned int index)
  {
    return ProcessObject::GetOutput(index);
  }

  /** The map as a pipeline output, for a resampler's SetTransformInput. Asking for it runs nothing. */
  DecoratedOutputTransformType *
  GetTransformOutput();

  /** The transform is small beside the images' pipeline, and is not released with them. */
  void
  SetReleaseDataFlag(bool release) override
  {
    Superclass::SetReleaseDataFlag(release);
    TransformOutput()->ReleaseDataFlagOff();
  }

  /** The map as a transform. It goes on beyond the fixed grid by its linear part, and has an inverse.
   * This and the next two run the registration if it is out of date, but not because an output was released. */
  TransformType *
  GetForwardTransform();

  /** From moving to fixed points, on the moving grid. It has no fold either. */
  TDisplacementField *
  GetInverseDisplacementField();
  TransformType *
  GetInverseTransform();

  /** For each fixed voxel, the distance that the true error stays under at nine points in ten. Outside a mask the field
   * is a guess, and this grows with the distance from it. It runs the registration if that is out of date, and then
   * once more the other way round. */
  ErrorMapType *
  GetErrorMap();

  /** The linear part of the last result, from fixed to moving points. */
  LinearTransformType *
  GetLinearTransform()
  {
    return m_LinearTransform;
  }

  /** Whether the last result can be trusted, as far as the images tell. Without a finished run it is Doubtful. */
  VerdictEnum
  GetVerdict() const
  {
    return GetDoubts().empty() ? VerdictEnum::Good : VerdictEnum::Doubtful;
  }

  /** A word for each reason for doubt, as in metrics.json. While there is no result, "unfinished". */
  std::vector<std::string>
  GetDoubts() const;

  /** The figures behind the verdict: `agreement` and `round_trip_mm` of metrics.json. */
  double
  GetAgreement() const
  {
    return m_Report.agreement;
  }
  double
  GetRoundTrip() const
  {
    return m_Report.roundTripDistance;
  }

  /** A line for each reason for doubt with what to try, and for what was left out. */
  std::string
  GetWarnings() const;

  /** From an observer or another thread: end after this step, with a valid and fold-free result. */
  void
  StopRegistration()
  {
    m_StopRequested = true;
  }

  unsigned int
  GetCurrentLevel() const
  {
    return m_CurrentStep.level;
  }
  unsigned int
  GetCurrentIteration() const
  {
    return m_CurrentStep.iteration;
  }
  double
  GetCurrentMetricValue() const
  {
    return m_CurrentStep.metric;
  }

  /** The paper's measures of the result. */
  double
  GetRelativeSumOfSquaredDifferences() const
  {
    return m_Measures.relativeSsd;
  }
  double
  GetStructuralSimilarity() const
  {
    return m_Measures.after.ssim;
  }
  double
  GetPeakSignalToNoiseRatio() const
  {
    return m_Measures.after.psnr;
  }

protected:
  OCRDIRRegistrationFilter();
  ~OCRDIRRegistrationFilter() override = default;

  using Superclass::MakeOutput;
  DataObject::Pointer
  MakeOutput(ProcessObject::DataObjectPointerArraySizeType index) override;
  DataObject::Pointer
  MakeOutput(const ProcessObject::DataObjectIdentifierType & name) override;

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
  /** By the option's name in ocrdir::OptionTable. */
  template <typename TValue>
  void
  Choose(const char * name, TValue value)
  {
    ocrdir::Options options = m_Options;
    options.Choose(name, value);
    Decide(m_Options.chosen, options.chosen);
  }

  /** Assign one of the options. The plan that ran then no longer speaks for the filter. */
  template <typename TSetting>
  void
  Decide(TSetting & setting, const TSetting & value)
  {
    setting != value ? m_PlanThatRan.clear() : void();
    Assign(setting, value);
  }

  template <typename TSetting, typename TValue>
  void
  Assign(TSetting & setting, const TValue & value)
  {
    if (setting != value)
    {
      setting = value;
      this->Modified();
    }
  }

  /** The plan that ran, unless a setting has changed since; or else the one that was set. */
  ocrdir::PlanSummary
  Summary() const
  {
    ocrdir::Options options = m_Options;
    options.plan = GetPlan();
    return ocrdir::Summarize(options, ImageDimension);
  }
  template <typename TValue>
  TValue
  ValueOf(const char * name) const
  {
    return static_cast<TValue>(Summary().values.at(name));
  }
  static std::string
  InputName(const std::string & side, unsigned int channel)
  {
    return side + "Image" + (channel > 0 ? std::to_string(channel) : "");
  }
  ocrdir::RegistrationInputs
  ReadInputs() const;
  void
  ReadGuides(ocrdir::RegistrationInputs & inputs) const;
  ocrdir::RegistrationObserver
  MakeObserver();
  void
  ReadInitialTransform(ocrdir::RegistrationInputs & inputs) const;
  DecoratedOutputTransformType *
  TransformOutput()
  {
    return static_cast<DecoratedOutputTransformType *>(ProcessObject::GetOutput("Transform"));
  }
  void
  Show(ocrdir::CompactMap map);
  void
  UpdateMap();
  ocrdir::FieldTransform<ImageDimension> *
  CurrentTransform();

  ocrdir::Options m_Options;
  std::string m_PlanThatRan;
  std::vector<ocrdir::Both<ocrdir::Vector3>> m_GuidePoints;
  std::optional<double> m_DefaultPixelValue;
  std::atomic<bool> m_StopRequested{ false };
  ocrdir::StepRecord m_CurrentStep;
  ocrdir::RegistrationReport m_Report;
  ocrdir::Measures m_Measures;
  typename LinearTransformType::Pointer m_LinearTransform = LinearTransformType::New();
  ocrdir::CompactMap m_Map;
  TimeStamp m_ResultTime;
  bool m_HasResult = false;
  bool m_TransformOutputIsUsed = false;
  typename ocrdir::FieldTransform<ImageDimension>::Pointer m_ForwardTransform;
  typename TransformType::Pointer m_InverseTransform;
  typename TDisplacementField::Pointer m_InverseField;
  typename ErrorMapType::Pointer m_ErrorMap;
};
} // namespace itk

#ifndef ITK_MANUAL_INSTANTIATION
#include "itkOCRDIRRegistrationFilter.hxx"
#endif

#endif
