#include "filters/Images.h"
#include "itkDeformationCorrectionFilter.h"
#include "itkGridUnfoldingIndicatorImageFilter.h"
#include "itkImageRegionSplitterMultidimensional.h"
#include "itkStreamingImageFilter.h"
#include "itkTestingMacros.h"

namespace itk::ocrdir
{
namespace
{
using Field = Image<Vector<double, 3>, 3>;
using Indicator = GridUnfoldingIndicatorImageFilter<Field>;
using Corrector = DeformationCorrectionFilter<Field>;

Field::Pointer
RoughField()
{
  const Volume noise = Noise({ 21, 21, 21 }, 3, 1, 0.45);
  return Oblique<Field::PixelType, 3>(21, [&](const Vector3 & x) {
    return Field::PixelType(
      Vector3{ noise.At(Nearest(x), 0), noise.At(Nearest(x), 1), noise.At(Nearest(x), 2) }.data());
  });
}

int
ExerciseFieldFilters()
{
  const auto indicator = Indicator::New();
  ITK_EXERCISE_BASIC_OBJECT_METHODS(indicator, GridUnfoldingIndicatorImageFilter, ImageToImageFilter);
  ITK_TRY_EXPECT_EXCEPTION(indicator->Update());
  const auto corrector = Corrector::New();
  ITK_EXERCISE_BASIC_OBJECT_METHODS(corrector, DeformationCorrectionFilter, ImageToImageFilter);
  corrector->SetInput(RoughField());
  corrector->SetMinimumJacobian(2);
  ITK_TEST_SET_GET_VALUE(2, corrector->GetMinimumJacobian());
  ITK_TRY_EXPECT_EXCEPTION(corrector->Update());
  return EXIT_SUCCESS;
}
} // namespace

TEST(FieldFilters, AreItkObjects)
{
  EXPECT_EQ(ExerciseFieldFilters(), EXIT_SUCCESS);
}

TEST(FieldFilters, AnySplitGivesTheSameIndicator)
{
  const auto whole = Indicator::New();
  whole->SetInput(RoughField());
  whole->Update();
  ASSERT_GT(whole->GetNumberOfFolds(), 0U);
  EXPECT_NEAR(whole->GetOutput()->GetPixel(whole->GetIndexOfMinimum()), whole->GetMinimum(), 1e-5);
  for (const unsigned pieces : { 2, 27, 200 })
  {
    const auto streamed = Indicator::New();
    streamed->SetInput(RoughField());
    const auto streamer = StreamingImageFilter<Image<float, 3>, Image<float, 3>>::New();
    streamer->SetInput(streamed->GetOutput());
    streamer->SetRegionSplitter(ImageRegionSplitterMultidimensional::New());
    streamer->SetNumberOfStreamDivisions(pieces);
    streamer->Update();
    EXPECT_LT(streamed->GetOutput()->GetBufferedRegion().GetNumberOfPixels(), 21U * 21 * 21);
    EXPECT_TRUE(PixelsOf(streamer->GetOutput()) == PixelsOf(whole->GetOutput()));
    EXPECT_EQ(streamed->GetNumberOfFolds(), whole->GetNumberOfFolds());
    EXPECT_EQ(streamed->GetMinimum(), whole->GetMinimum());
    EXPECT_EQ(streamed->GetIndexOfMinimum(), whole->GetIndexOfMinimum());
    EXPECT_NEAR(streamed->GetNonDiffeomorphicVolume(), whole->GetNonDiffeomorphicVolume(), 1e-9);
    EXPECT_NEAR(streamed->GetJacobianMean(), whole->GetJacobianMean(), 1e-6);
  }
}

TEST(FieldFilters, CorrectionFeedsTheIndicatorAndLeavesItsInput)
{
  const auto field = RoughField();
  const auto corrector = Corrector::New();
  corrector->SetDisplacementField(field);
  corrector->SetMask(Oblique<unsigned char, 3>(21, [](const Vector3 & x) {
    return x == Vector3{ 9, 9, 9 } ? 255 : 0;
  }));
  const auto indicator = Indicator::New();
  indicator->SetInput(corrector->GetOutput());
  indicator->Update();
  EXPECT_TRUE(indicator->IsFoldFree());
  const auto before = PixelsOf(field.GetPointer());
  const auto after = PixelsOf(corrector->GetOutput());
  EXPECT_TRUE(before == PixelsOf(RoughField().GetPointer()));
  EXPECT_EQ(corrector->GetOutput()->GetPixel({ 12, 12, 12 }), field->GetPixel({ 12, 12, 12 }));
  std::size_t moved = 0;
  double largest = 0;
  for (std::size_t i = 0; i < before.size(); ++i)
  {
    moved += before[i] == after[i] ? 0 : 1;
    largest = std::max(largest, (before[i] - after[i]).GetNorm());
  }
  EXPECT_EQ(corrector->GetNumberOfNodesMoved(), moved);
  EXPECT_NEAR(corrector->GetLargestMove(), largest, 1e-12);
}
} // namespace itk::ocrdir
