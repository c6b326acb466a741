// Frozen: uses every public name of the filters of 0.1.0. It must build and pass, unchanged, on every release.
#include "itkDeformationCorrectionFilter.h"
#include "itkGridUnfoldingIndicatorImageFilter.h"
#include "itkOCRDIRRegistrationFilter.h"

#include "itkImageRegionIteratorWithIndex.h"
#include "itkTranslationTransform.h"

#include <gtest/gtest.h>

#include <sstream>

namespace
{
using Enums = itk::OCRDIREnums;
using Picture = itk::Image<float, 2>;
using Field = itk::Image<itk::Vector<float, 2>, 2>;

template <typename TImage>
typename TImage::Pointer
Blob(double centre)
{
  auto image = TImage::New();
  image->SetRegions(typename TImage::SizeType{ { 48, 40 } });
  image->Allocate();
  for (itk::ImageRegionIteratorWithIndex<TImage> at(image, image->GetBufferedRegion()); !at.IsAtEnd(); ++at)
  {
    const double distance = std::hypot(static_cast<double>(at.GetIndex()[0]) - centre, at.GetIndex()[1] - 20);
    at.Set(static_cast<typename TImage::PixelType>(200 * std::exp(-distance * distance / 60)));
  }
  return image;
}

Field::Pointer
Folded()
{
  auto field = Field::New();
  field->SetRegions(Field::SizeType{ { 9, 9 } });
  field->Allocate();
  field->FillBuffer(Field::PixelType(0.0F));
  field->GetPixel({ { 4, 4 } })[0] = 1.5;
  return field;
}

/** Each choice as its number and its name. */
template <typename... Choices>
std::string
Spelt(Choices... choices)
{
  std::ostringstream text;
  ((text << static_cast<int>(choices) << choices << ' '), ...);
  return text.str();
}
} // namespace

TEST(Release010, Enums)
{
  EXPECT_EQ(Spelt(Enums::Preset::Fast, Enums::Preset::Default, Enums::Preset::Accurate, Enums::Preset::Paper),
            "0fast 1default 2accurate 3paper ");
  EXPECT_EQ(Spelt(Enums::Metric::LocalCorrelation, Enums::Metric::SquaredDifferences, Enums::Metric::MutualInformation),
            "0lncc 1ssd 2mi ");
  EXPECT_EQ(Spelt(Enums::Homotopy::P1, Enums::Homotopy::P2, Enums::Homotopy::P3, Enums::Homotopy::P4),
            "0p1 1p2 2p3 3p4 ");
  EXPECT_EQ(Spelt(Enums::Criterion::Corner, Enums::Criterion::Digital, Enums::Criterion::Interpolated),
            "0corner 1digital 2interpolated ");
}

TEST(Release010, Registration)
{
  using Filter = itk::OCRDIRRegistrationFilter<itk::Image<short, 2>, Picture, Field>;
  static_assert(Filter::ImageDimension == 2 && std::is_same_v<Filter::Self, Filter>);
  static_assert(std::is_base_of_v<Filter::Superclass, Filter>);
  const Filter::Pointer filter = Filter::New();
  const Filter::ConstPointer chosen = filter;
  filter->SetFixedImage(Blob<Filter::FixedImageType>(23));
  filter->SetMovingImage(Blob<Filter::MovingImageType>(25));
  filter->SetFixedMask(Blob<Filter::MaskImageType>(23));
  filter->SetMovingMask(Blob<Filter::MaskImageType>(25));
  const Filter::InitialTransformType::Pointer start = itk::TranslationTransform<double, 2>::New();
  filter->SetInitialTransform(start);
  filter->SetInitialTransformInput(filter->GetInitialTransformInput());
  EXPECT_TRUE(chosen->GetFixedImage() && chosen->GetMovingImage() && chosen->GetFixedMask() &&
              chosen->GetMovingMask() && chosen->GetInitialTransform() == start);

  filter->SetPreset(Filter::PresetEnum::Fast);
  filter->SetMetric(Filter::MetricEnum::SquaredDifferences);
  filter->SetHomotopy(Filter::HomotopyEnum::P2);
  EXPECT_EQ(Spelt(chosen->GetPreset(), chosen->GetMetric(), chosen->GetHomotopy()), "0fast 1ssd 1p2 ");
  filter->UseAffineOff();
  filter->FreeBoundaryOff();
  filter->PreserveVolumeOn();
  EXPECT_TRUE(!chosen->GetUseAffine() && !chosen->GetFreeBoundary() && chosen->GetPreserveVolume());
  filter->UseAffineOn();
  filter->FreeBoundaryOn();
  filter->PreserveVolumeOff();
  filter->SetUseAffine(true);
  filter->SetFreeBoundary(true);
  filter->SetPreserveVolume(false);
  filter->SetRegularizationWeight(2);
  filter->SetDivergencePenalty(3);
  filter->SetProximalStep(4);
  filter->SetNumberOfTimeSteps(5);
  filter->SetNumberOfInnerIterations(1);
  filter->SetNumberOfLevels(3);
  EXPECT_EQ(
    (std::array{ chosen->GetRegularizationWeight(), chosen->GetDivergencePenalty(), chosen->GetProximalStep() }),
    (std::array{ 2.0, 3.0, 4.0 }));
  EXPECT_EQ(
    (std::array{ chosen->GetNumberOfTimeSteps(), chosen->GetNumberOfInnerIterations(), chosen->GetNumberOfLevels() }),
    (std::array{ 5, 1, 3 }));
  Filter::ShrinkFactorsArrayType factors(2);
  factors[0] = 2;
  factors[1] = 1;
  filter->SetShrinkFactorsPerLevel(factors);
  EXPECT_EQ(chosen->GetShrinkFactorsPerLevel(), factors);
  filter->SetDefaultPixelValue(-1);

  int levels = 0;
  filter->AddObserver(itk::MultiResolutionIterationEvent(), [&](const itk::EventObject &) { ++levels; });
  filter->AddObserver(itk::IterationEvent(), [&](const itk::EventObject &) {
    EXPECT_TRUE(std::isfinite(chosen->GetCurrentMetricValue()));
    if (chosen->GetCurrentLevel() == 1 && chosen->GetCurrentIteration() == 3)
    {
      filter->StopRegistration();
    }
  });
  filter->Update();
  EXPECT_EQ(levels, 2);
  const Filter::DisplacementFieldType * field = filter->GetDisplacementField();
  EXPECT_TRUE(field == filter->GetOutput() && filter->GetWarpedMovingImage() == filter->GetOutput(1));
  EXPECT_NEAR(field->GetPixel({ { 23, 20 } })[0], 2, 0.3);
  EXPECT_NEAR(filter->GetInverseDisplacementField()->GetPixel({ { 25, 20 } })[0], -2, 0.3);
  const Filter::TransformType * forward = filter->GetForwardTransform();
  const Filter::TransformType::InputPointType point(20.0);
  EXPECT_LT(point.EuclideanDistanceTo(filter->GetInverseTransform()->TransformPoint(forward->TransformPoint(point))),
            0.1);
  EXPECT_LT(chosen->GetRelativeSumOfSquaredDifferences(), 0.5);
  EXPECT_GT(chosen->GetStructuralSimilarity(), 0.9);
  EXPECT_GT(chosen->GetPeakSignalToNoiseRatio(), 20);
  EXPECT_STREQ(chosen->GetNameOfClass(), "OCRDIRRegistrationFilter");
}

TEST(Release010, Indicator)
{
  using Filter = itk::GridUnfoldingIndicatorImageFilter<Field, Picture>;
  static_assert(Filter::ImageDimension == 2 && std::is_same_v<Filter::DisplacementFieldType, Field>);
  const Filter::Pointer filter = Filter::Self::New();
  const Filter::ConstPointer seen = filter;
  filter->SetDisplacementField(Folded());
  filter->SetCriterion(Filter::CriterionEnum::Corner);
  filter->Update();
  EXPECT_EQ(seen->GetCriterion(), Enums::Criterion::Corner);
  EXPECT_FALSE(seen->IsFoldFree());
  EXPECT_EQ(seen->GetNumberOfFolds() + seen->GetNumberOfInvalidNodes(), 2U);
  const Filter::IndexType index = seen->GetIndexOfMinimum();
  const Filter::PointType point = seen->GetPointOfMinimum();
  const Filter::RegionType region = seen->GetDisplacementField()->GetBufferedRegion();
  EXPECT_TRUE(region.IsInside(index) && point[1] == 4);
  EXPECT_EQ(seen->GetMinimum(), filter->GetOutput()->GetPixel(index));
  EXPECT_NEAR(seen->GetNonDiffeomorphicVolume(), 0.5, 1e-6);
  EXPECT_NEAR(seen->GetJacobianMinimum() + seen->GetJacobianMaximum(), 2 * seen->GetJacobianMean(), 1e-6);
  EXPECT_GT(seen->GetLogJacobianStandardDeviation(), 0);
}

TEST(Release010, Correction)
{
  using Filter = itk::DeformationCorrectionFilter<Field>;
  static_assert(Filter::ImageDimension == 2 && std::is_same_v<Filter::DisplacementFieldType, Field>);
  const Filter::Pointer filter = Filter::Self::New();
  const Filter::ConstPointer seen = filter;
  filter->SetDisplacementField(Folded());
  filter->SetMask(Blob<Filter::MaskImageType>(40));
  filter->SetCriterion(Filter::CriterionEnum::Digital);
  filter->SetMinimumJacobian(0.25);
  filter->Update();
  EXPECT_TRUE(seen->GetDisplacementField() && seen->GetMask() && seen->GetCriterion() == Enums::Criterion::Digital);
  EXPECT_EQ(seen->GetNumberOfNodesMoved(), 1U);
  EXPECT_GE(seen->GetLargestMove(), 0.5 + seen->GetMinimumJacobian());
}
