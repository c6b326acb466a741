#include "filters/BumpedPair.h"
#include "itkGridUnfoldingIndicatorImageFilter.h"
#include "itkResampleImageFilter.h"

namespace itk::ocrdir
{
namespace
{
using Moving = Image<float, 2>;
using Point2 = Point<double, 2>;

/** A pair with a bump and a shift, and a count of its runs. */
class Pipeline : public testing::Test
{
protected:
  Pipeline()
  {
    MovingImage()->SetOrigin(Vector3{ -17, 15, 0 }.data());
    filter->AddObserver(StartEvent(), [this](const EventObject &) { ++runs; });
  }

  Moving *
  MovingImage() const
  {
    return const_cast<Moving *>(filter->GetMovingImage());
  }

  Point2
  At(double x, double y) const
  {
    Point2 point;
    filter->GetFixedImage()->TransformContinuousIndexToPhysicalPoint(
      ContinuousIndex<double, 2>(std::array{ x, y }.data()), point);
    return point;
  }

  Filter<2>::Pointer filter = MakeFilter<2>();
  int runs = 0;
};
} // namespace

TEST_F(Pipeline, TheTransformOutputIsLazyAndFollowsItsInputs)
{
  const auto resampler = ResampleImageFilter<Moving, Moving>::New();
  resampler->SetInput(MovingImage());
  resampler->SetTransformInput(filter->GetTransformOutput());
  resampler->SetOutputParametersFromImage(filter->GetFixedImage());
  EXPECT_EQ(runs, 0);
  for (const int expected : { 1, 2 })
  {
    resampler->Update();
    resampler->Update();
    EXPECT_EQ(runs, expected);
    EXPECT_NEAR(resampler->GetOutput()->GetPixel({ 43, 43 }), filter->GetFixedImage()->GetPixel({ 43, 43 }), 30);
    EXPECT_NEAR(resampler->GetOutput()->GetPixel({ 43, 43 }), filter->GetWarpedMovingImage()->GetPixel({ 43, 43 }),
                0.05);
    filter->SetFixedImage(MakeFilter<2>(1, -2)->GetFixedImage());
  }
}

TEST_F(Pipeline, AnObserverMayLookAtTheMapSoFar)
{
  filter->Update();
  const auto undisturbed = PixelsOf(filter->GetDisplacementField());
  std::vector<Point2> seen;
  filter->AddObserver(IterationEvent(), [&](const EventObject &) {
    seen.push_back(filter->GetForwardTransform()->TransformPoint(At(43, 43)));
  });
  filter->Modified();
  filter->Update();
  EXPECT_EQ(runs, 2);
  EXPECT_TRUE(PixelsOf(filter->GetDisplacementField()) == undisturbed);
  const Point2 last = filter->GetForwardTransform()->TransformPoint(At(43, 43));
  EXPECT_LT(seen.back().EuclideanDistanceTo(last), 0.01);
  EXPECT_GT(seen.front().EuclideanDistanceTo(last), 0.3);
}

TEST_F(Pipeline, TheTransformGoesOnBeyondTheGridAndHasAnInverse)
{
  const auto * forward = filter->GetForwardTransform();
  const auto * linear = filter->GetLinearTransform();
  EXPECT_LT(forward->TransformPoint(At(82.49, 40)).EuclideanDistanceTo(forward->TransformPoint(At(82.51, 40))), 0.05);
  const auto far = forward->TransformPoint(At(300, 40)) - forward->TransformPoint(At(100, 40));
  EXPECT_LT((far - linear->TransformVector(At(300, 40) - At(100, 40))).GetNorm(), 1e-6);

  const auto inverse = Filter<2>::TransformType::New();
  ASSERT_TRUE(forward->GetInverse(inverse));
  for (const Point2 & point : { At(43, 43), At(5, 80), At(-90, 200) })
  {
    EXPECT_LT(inverse->TransformPoint(forward->TransformPoint(point)).EuclideanDistanceTo(point), 1e-2);
  }
}

TEST_F(Pipeline, FiguresAndTransformsOutliveTheBulkData)
{
  filter->Update();
  const auto u = filter->GetDisplacementField()->GetPixel({ 43, 43 });
  filter->GetDisplacementField()->ReleaseData();
  filter->GetWarpedMovingImage()->ReleaseData();
  const auto shift = filter->GetForwardTransform()->TransformPoint(At(43, 43)) - At(43, 43);
  EXPECT_LT(std::hypot(shift[0] - u[0], shift[1] - u[1]), 1e-6);
  EXPECT_NE(filter->GetInverseTransform(), nullptr);
  EXPECT_LT(filter->GetRelativeSumOfSquaredDifferences(), 0.1);
  EXPECT_EQ(runs, 1);
}

TEST(IndicatorFilter, GivesTheJacobianOnAnObliqueGrid)
{
  using Field = Image<Vector<float, 2>, 2>;
  // One step along the first axis is (-0.64, 0.48), and this stretches it by a half.
  const auto field = Oblique<Field::PixelType, 2>(9, [](const Vector3 & x) {
    return Field::PixelType((0.5 * x[0] * Vector3{ -0.64, 0.48, 0 }).data());
  });
  const auto filter = GridUnfoldingIndicatorImageFilter<Field>::New();
  filter->SetInput(field);
  filter->OutputJacobianOn();
  filter->Update();
  for (const float det : PixelsOf(filter->GetOutput()))
  {
    EXPECT_NEAR(det, 1.5, 1e-5);
  }
}
} // namespace itk::ocrdir
