// Frozen: uses every public name that 0.2.0 added to the filters. It must build and pass, unchanged, on every release.
#include "itkGridUnfoldingIndicatorImageFilter.h"
#include "itkOCRDIRRegistrationFilter.h"

#include "itkImageRegionIteratorWithIndex.h"
#include "itkResampleImageFilter.h"

#include <gtest/gtest.h>

#include <sstream>

namespace
{
using Choices = itk::OCRDIREnums;
using Plane = itk::Image<float, 2>;
using Registration = itk::OCRDIRRegistrationFilter<Plane>;

/** Two bumps of unlike size, moved along x. With a threshold, the label 1 where they exceed it. */
Plane::Pointer
Bumps(double shift, double threshold = 0)
{
  auto image = Plane::New();
  image->SetRegions(Plane::SizeType{ { 64, 52 } });
  image->Allocate();
  for (itk::ImageRegionIteratorWithIndex<Plane> at(image, image->GetBufferedRegion()); !at.IsAtEnd(); ++at)
  {
    const double x = static_cast<double>(at.GetIndex()[0]) - shift;
    const auto y = static_cast<double>(at.GetIndex()[1]);
    const double value = std::exp(-std::pow(std::hypot(x - 26, (y - 22) / 0.7), 2) / 80) +
                         0.6 * std::exp(-std::pow(std::hypot(x - 40, y - 34), 2) / 20);
    at.Set(static_cast<float>(threshold > 0 ? (value > threshold ? 1 : 0) : value));
  }
  return image;
}

template <typename... Values>
std::string
Numbered(Values... values)
{
  std::ostringstream text;
  ((text << values << '=' << static_cast<int>(values) << ' '), ...);
  return text.str();
}

const Registration::PointType Landmark(std::array{ 26.0, 22.0 });
const Registration::PointType Partner(std::array{ 28.0, 22.0 });
} // namespace

TEST(Release020, Enums)
{
  using Model = Registration::ModelEnum;
  EXPECT_EQ(Numbered(Model::Rigid, Model::Similarity, Model::Affine, Model::Deformable),
            "rigid=0 similarity=1 affine=2 deformable=3 ");
  EXPECT_EQ(Numbered(Choices::Verdict::Good, Registration::VerdictEnum::Doubtful), "good=0 doubtful=1 ");
  EXPECT_EQ(Numbered(Choices::Metric::Structure, Choices::Metric::Automatic), "structure=3 auto=4 ");
}

TEST(Release020, LinearModel)
{
  const auto filter = Registration::New();
  const Registration::ConstPointer seen = filter;
  filter->SetFixedImage(Bumps(0));
  filter->SetMovingImage(Bumps(2));
  filter->SetModel(Choices::Model::Rigid);
  filter->InferMissingOff();
  EXPECT_FALSE(seen->GetInferMissing());
  filter->InferMissingOn();
  filter->SetInferMissing(true);
  filter->SetMetric(Choices::Metric::Automatic);
  filter->Update();
  EXPECT_EQ(seen->GetModel(), Choices::Model::Rigid);
  EXPECT_EQ(seen->GetMetric(), Choices::Metric::Automatic);
  EXPECT_NE(seen->GetMetricUsed(), Choices::Metric::Automatic);
  EXPECT_EQ(seen->GetVerdict(), Choices::Verdict::Good);
  EXPECT_EQ(seen->GetWarnings(), "");
  const Registration::LinearTransformType * linear = filter->GetLinearTransform();
  EXPECT_LT(linear->TransformPoint(Landmark).EuclideanDistanceTo(Partner), 0.2);
}

TEST(Release020, ChannelsAndGuides)
{
  const auto filter = Registration::New();
  const Registration::ConstPointer seen = filter;
  for (const unsigned int channel : { 0, 1 })
  {
    filter->SetFixedImage(channel, Bumps(0));
    filter->SetMovingImage(channel, Bumps(2));
  }
  const Registration::LabelImageType::Pointer labels = Bumps(0, 0.5);
  filter->SetFixedLabels(labels);
  filter->SetMovingLabels(Bumps(2, 0.5));
  filter->AddGuidePoint(Partner, Landmark);
  filter->ClearGuidePoints();
  filter->AddGuidePoint(Landmark, Partner);
  filter->Update();
  EXPECT_TRUE(seen->GetFixedLabels() == labels && seen->GetMovingLabels() != nullptr);
  const std::vector<double> residuals = seen->GetGuideResiduals();
  ASSERT_EQ(residuals.size(), 1U);
  EXPECT_LT(residuals[0], 0.3);
}

TEST(Release020, Pipeline)
{
  const auto filter = Registration::New();
  filter->SetFixedImage(Bumps(0));
  filter->SetMovingImage(Bumps(2));
  filter->SetReleaseDataFlag(true);
  Registration::DecoratedOutputTransformType * transform = filter->GetTransformOutput();
  const auto resampler = itk::ResampleImageFilter<Plane, Plane>::New();
  resampler->SetInput(filter->GetMovingImage());
  resampler->SetTransformInput(transform);
  resampler->SetOutputParametersFromImage(filter->GetFixedImage());
  resampler->Update();
  EXPECT_NEAR(resampler->GetOutput()->GetPixel({ { 20, 22 } }), filter->GetFixedImage()->GetPixel({ { 20, 22 } }),
              0.03);
  EXPECT_LT(transform->Get()->GetInverseTransform()->TransformPoint(Partner).EuclideanDistanceTo(Landmark), 0.3);

  const auto indicator = itk::GridUnfoldingIndicatorImageFilter<Registration::DisplacementFieldType, Plane>::New();
  indicator->SetDisplacementField(filter->GetOutput());
  indicator->OutputJacobianOff();
  indicator->SetOutputJacobian(false);
  indicator->OutputJacobianOn();
  indicator->Update();
  EXPECT_TRUE(indicator->GetOutputJacobian());
  EXPECT_NEAR(indicator->GetOutput()->GetPixel({ { 26, 22 } }), 1, 0.1);
}
