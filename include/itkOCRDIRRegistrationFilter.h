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
 * The images and masks may each be on a grid of their own. A setting that is not set comes from the Preset.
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
  itkSetInputMacro(FixedLabels, LabelImageType);
  itkGetInputMacro(FixedLabels, LabelImageType);
  itkSetInputMacro(MovingLabels, LabelImageType);
  itkGetInputMacro(MovingLabels, LabelImageType);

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

  /** Optional, from fixed to moving points. The affine stage refines a linear one, and is skipped after any other. */
  itkSetGetDecoratedObjectInputMacro(InitialTransform, InitialTransformType);

  void
  SetPreset(PresetEnum preset)
  {
    Choose("preset", preset);
  }
  PresetEnum
  GetPreset() const
  {
    return Resolved().preset;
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
    return Resolved().model;
  }

  void
  SetMetric(MetricEnum metric)
  {
    Choose("metric", metric);
  }
  MetricEnum
  GetMetric() const
  {
    return Resolved().metric;
  }

  /** The metric of the last result, which is never Automatic. */
  MetricEnum
  GetMetricUsed() const
  {
    return m_Report.metric;
  }

  void
  SetHomotopy(HomotopyEnum homotopy)
  {
    Choose("homotopy", homotopy);
  }
  HomotopyEnum
  GetHomotopy() const
  {
    return Resolved().homotopy;
  }

  /** Whether an affine stage comes first. */
  void
  SetUseAffine(bool use)
  {
    Choose("affine", use);
  }
  bool
  GetUseAffine() const
  {
    return Resolved().affine;
  }
  itkBooleanMacro(UseAffine);

  /** Whether to find what one image lacks (padding, noise, a stripped skull) and leave it out. A mask overrides it. */
  void
  SetInferMissing(bool infer)
  {
    Choose("infer_missing", infer);
  }
  bool
  GetInferMissing() const
  {
    return Resolved().inferMissing;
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
    return Resolved().freeBoundary;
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
    return Resolved().preserveVolume;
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
    return Resolved().tau;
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
    return Resolved().beta;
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
    return Resolved().gamma;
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
    return Resolved().perLevel.front().steps;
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
    return Resolved().innerIterations;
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
    return m_Options.shrinkFactors.empty() ? Resolved().levels : static_cast<int>(m_Options.shrinkFactors.size());
  }

  /** Coarse to fine, for the finest axis; the others follow by physical size. Takes the place of NumberOfLevels. */
  void
  SetShrinkFactorsPerLevel(const ShrinkFactorsArrayType & factors)
  {
    Assign(m_Options.shrinkFactors, std::vector<int>(factors.begin(), factors.end()));
  }

  /** As set, or else as last used. */
  ShrinkFactorsArrayType
  GetShrinkFactorsPerLevel() const;

  /** For warped pixels that fall outside the moving image. Until it is set, they take that image's ground. */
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

  /** The linear part of the last result, from fixed to moving points. */
  LinearTransformType *
  GetLinearTransform()
  {
    return m_LinearTransform;
  }

  /** Whether the last result can be trusted, as far as the images tell. */
  VerdictEnum
  GetVerdict() const
  {
    return m_Report.Verdict();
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

#ifndef ITK_WRAPPING_PARSER
  /** For this project's command line and Python package. Not public interface. */
  void
  SetOptions(const ocrdir::Options & options, const std::optional<ocrdir::Piece> & piece = std::nullopt)
  {
    m_Options = options;
    m_Piece = piece;
    this->Modified();
  }
  /** The pixels of the two images, in any type. The inputs then give only their grids, and need no buffers. */
  void
  SetSources(const ocrdir::Both<ocrdir::ImageSource> & sources)
  {
    m_Sources = sources;
    this->Modified();
  }
  const ocrdir::RegistrationReport &
  GetReport() const
  {
    return m_Report;
  }
  const ocrdir::Measures &
  GetMeasures() const
  {
    return m_Measures;
  }
#endif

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
    if (m_Options.Choose(name, value))
    {
      this->Modified();
    }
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

  ocrdir::Settings
  Resolved() const
  {
    return ocrdir::Resolve(m_Options, ImageDimension);
  }
  static std::string
  InputName(const std::string & side, unsigned int channel)
  {
    return side + "Image" + (channel > 0 ? std::to_string(channel) : "");
  }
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
  std::optional<ocrdir::Piece> m_Piece;
  std::optional<ocrdir::Both<ocrdir::ImageSource>> m_Sources;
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
};
} // namespace itk

#ifndef ITK_MANUAL_INSTANTIATION
#include "itkOCRDIRRegistrationFilter.hxx"
#endif

#endif
