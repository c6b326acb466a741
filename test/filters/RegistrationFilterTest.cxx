#include "filters/BumpedPair.h"
#include "itkAffineTransform.h"
#include "itkBSplineInterpolateImageFunction.h"
#include "itkResampleImageFilter.h"
#include "itkTestingMacros.h"
#include "plan/Plan.h"

namespace itk::ocrdir
{
namespace
{
template <typename TField>
std::size_t
Flaws(const TField * field)
{
  const FoldSummary summary = CheckField(ViewOf(*field), DefaultCriterion, { {}, ViewOf(*field).grid.size });
  return summary.folds + summary.invalid;
}

int
ExerciseBasics()
{
  const auto filter = Filter<2>::New();
  ITK_EXERCISE_BASIC_OBJECT_METHODS(filter, OCRDIRRegistrationFilter, ImageToImageFilter);
  ITK_TEST_SET_GET_BOOLEAN(filter, UseAffine, true);
  ITK_TEST_SET_GET_BOOLEAN(filter, PreserveVolume, false);
  filter->SetDivergencePenalty(7);
  filter->SetPreset(Preset::Paper);
  ITK_TEST_SET_GET_VALUE(7, filter->GetDivergencePenalty());
  ITK_TEST_SET_GET_VALUE(5, filter->GetRegularizationWeight());
  ITK_TRY_EXPECT_EXCEPTION(filter->Update());
  return EXIT_SUCCESS;
}

template <unsigned int D>
void
ExpectRecoversTheBump(Preset preset)
{
  const auto filter = MakeFilter<D>();
  filter->SetPreset(preset);
  filter->Update();
  const auto middle = Index<D>::Filled(D == 2 ? 43 : 17);
  const auto u = filter->GetDisplacementField()->GetPixel(middle);
  EXPECT_LT(std::hypot(u[0] + 2 * 0.8 * 0.8, u[1] - 2 * 0.8 * 0.6), 0.45) << preset << ' ' << u;
  EXPECT_LT(filter->GetRelativeSumOfSquaredDifferences(), 0.1) << preset;

  using Moving = Image<float, D>;
  const auto resampler = ResampleImageFilter<Moving, Moving>::New();
  resampler->SetInput(filter->GetMovingImage());
  resampler->SetTransform(filter->GetForwardTransform());
  resampler->SetOutputParametersFromImage(filter->GetFixedImage());
  if (preset == Preset::Paper)
  {
    resampler->SetInterpolator(BSplineInterpolateImageFunction<Moving>::New());
  }
  resampler->Update();
  const auto expected = PixelsOf(resampler->GetOutput());
  const auto warped = PixelsOf(filter->GetWarpedMovingImage());
  for (std::size_t i = 0; i < warped.size(); ++i)
  {
    ASSERT_TRUE(expected[i] == 0 || std::abs(warped[i] - expected[i]) < 0.05)
      << preset << ' ' << i << ' ' << warped[i] - expected[i];
  }

  Point<double, D> point;
  filter->GetFixedImage()->TransformIndexToPhysicalPoint(middle, point);
  EXPECT_LT(point.EuclideanDistanceTo(
              filter->GetInverseTransform()->TransformPoint(filter->GetForwardTransform()->TransformPoint(point))),
            0.1);
  EXPECT_EQ(Flaws(filter->GetInverseDisplacementField()), 0U);
}

template <unsigned int D>
void
ExpectNoFold(unsigned seed)
{
  std::mt19937 random(seed);
  const auto between = [&](double low, double high) {
    return low * std::pow(high / low, std::uniform_real_distribution(0.0, 1.0)(random));
  };
  const auto side = static_cast<SizeValueType>(between(5, D == 2 ? 70 : 20));
  const auto filter = MakeFilter<D>(seed, between(1, 12), side);
  if (seed % 2 == 0)
  {
    filter->SetMovingImage(MakeFilter<D>(seed + 100, 0, side)->GetMovingImage());
  }
  filter->SetPreset(static_cast<Preset>(random() % 4));
  filter->SetMetric(static_cast<MetricKind>(random() % 5));
  filter->SetHomotopy(static_cast<HomotopyKind>(random() % 4));
  filter->SetFreeBoundary(random() % 2 == 0);
  filter->SetUseAffine(random() % 2 == 0);
  filter->SetRegularizationWeight(between(1e-3, 10));
  filter->SetDivergencePenalty(between(1e-3, 10));
  filter->SetProximalStep(between(1e-2, 100));
  filter->SetNumberOfTimeSteps(static_cast<int>(between(1, 8)));
  // Some runs end on a coarse level, so that the last upsampling could fold them.
  typename Filter<D>::ShrinkFactorsArrayType factors(2);
  factors[0] = 3 + random() % 2;
  factors[1] = 1 + random() % 2;
  filter->SetShrinkFactorsPerLevel(factors);
  filter->Update();
  EXPECT_EQ(Flaws(filter->GetDisplacementField()), 0U) << seed;
}
} // namespace

TEST(RegistrationFilter, IsAnItkObject)
{
  EXPECT_EQ(ExerciseBasics(), EXIT_SUCCESS);
}

TEST(RegistrationFilter, RecoversABumpAndAgreesWithItksResampler)
{
  for (const Preset preset : { Preset::Fast, Preset::Default, Preset::Accurate, Preset::Paper })
  {
    ExpectRecoversTheBump<2>(preset);
    ExpectRecoversTheBump<3>(preset);
  }
}

TEST(RegistrationFilter, NeverFoldsOnRandomPairsAndSettings)
{
  for (unsigned seed = 0; seed < 40; ++seed)
  {
    ExpectNoFold<2>(seed);
    ExpectNoFold<3>(seed);
  }
}

TEST(RegistrationFilter, GivesTheSameBytesOnAnyNumberOfThreads)
{
  const auto run = [](ThreadIdType threads) {
    const auto filter = MakeFilter<3>();
    filter->GetMultiThreader()->SetMaximumNumberOfThreads(threads);
    filter->SetNumberOfWorkUnits(threads);
    filter->Update();
    return PixelsOf(filter->GetDisplacementField());
  };
  const auto alone = run(1);
  for (const ThreadIdType threads : { 2, 5, 7 })
  {
    EXPECT_TRUE(run(threads) == alone) << threads;
  }
}

TEST(RegistrationFilter, RunsAgainOnlyAfterAChangeAndReportsEachStep)
{
  const auto filter = MakeFilter<2>();
  filter->SetNumberOfLevels(2);
  filter->SetNumberOfTimeSteps(4);
  std::string events;
  float progress = 0;
  filter->AddObserver(IterationEvent(), [&](const EventObject & event) {
    events += MultiResolutionIterationEvent().CheckEvent(&event) ? std::to_string(filter->GetCurrentLevel()) : ".";
    EXPECT_GE(filter->GetProgress(), std::exchange(progress, filter->GetProgress()));
  });
  filter->GetDisplacementField()->SetRequestedRegion({ { 5, 5 }, { 2, 2 } });
  filter->GetDisplacementField()->Update();
  EXPECT_EQ(filter->GetWarpedMovingImage()->GetBufferedRegion(), filter->GetFixedImage()->GetLargestPossibleRegion());
  filter->SetNumberOfLevels(2);
  filter->Update();
  EXPECT_EQ(events, "0....1....");
  filter->SetNumberOfLevels(1);
  progress = 0;
  filter->Update();
  EXPECT_EQ(events, "0....1....0....");
}

TEST(RegistrationFilter, StopsWithAValidFieldAndAbortsWithNone)
{
  const auto filter = MakeFilter<2>(1, 9);
  const auto unfinished = std::vector<std::string>{ "unfinished" };
  EXPECT_EQ(filter->GetDoubts(), unfinished);
  bool abort = true;
  filter->AddObserver(IterationEvent(), [&](const EventObject &) {
    if (filter->GetCurrentIteration() == 2)
    {
      abort ? filter->AbortGenerateDataOn() : filter->StopRegistration();
    }
  });
  EXPECT_THROW(filter->Update(), ProcessAborted);
  EXPECT_EQ(filter->GetVerdict(), OCRDIREnums::Verdict::Doubtful);
  abort = false;
  filter->Update();
  EXPECT_EQ(filter->GetCurrentLevel() + filter->GetCurrentIteration(), 2U);
  EXPECT_EQ(filter->GetDoubts().at(0), "stopped");
  EXPECT_EQ(Flaws(filter->GetDisplacementField()), 0U);
}

TEST(RegistrationFilter, GivesItsLinearPartAndItsVerdict)
{
  const auto filter = MakeFilter<2>(1, 0);
  const_cast<Image<float, 2> *>(filter->GetMovingImage())->SetOrigin(Vector3{ -17, 15, 0 }.data());
  filter->SetModel(Model::Rigid);
  filter->Update();
  const auto moved = filter->GetLinearTransform()->TransformPoint(Point<double, 2>(Vector3{ -20, 50, 0 }.data()));
  EXPECT_LT(std::hypot(moved[0] + 17, moved[1] - 52), 0.02);
  EXPECT_EQ(filter->GetVerdict(), OCRDIREnums::Verdict::Good);
  EXPECT_EQ(filter->GetMetricUsed(), MetricKind::LocalCorrelation);
  EXPECT_EQ(filter->GetWarnings(), "");

  filter->SetModel(Model::Deformable);
  filter->SetMovingImage(MakeFilter<2>(7, 0)->GetMovingImage());
  filter->Update();
  EXPECT_EQ(filter->GetVerdict(), OCRDIREnums::Verdict::Doubtful);
  EXPECT_NE(filter->GetWarnings().find("same thing"), std::string::npos);
}

TEST(RegistrationFilter, BoundsTheErrorOfAKnownShift)
{
  const auto filter = MakeFilter<2>(1, 0);
  auto origin = filter->GetMovingImage()->GetOrigin();
  origin[0] += 1.3;
  const_cast<Image<float, 2> *>(filter->GetMovingImage())->SetOrigin(origin);
  filter->Update();
  const auto * field = filter->GetDisplacementField();
  const auto * bound = filter->GetErrorMap();
  const std::size_t count = field->GetBufferedRegion().GetNumberOfPixels();
  std::size_t within = 0;
  for (std::size_t i = 0; i < count; ++i)
  {
    const auto & u = field->GetBufferPointer()[i];
    const float limit = bound->GetBufferPointer()[i];
    within += std::hypot(u[0] - 1.3, u[1]) <= limit && limit < 1 ? 1 : 0;
  }
  EXPECT_GT(within, count * 8 / 10);
}

TEST(RegistrationFilter, ReplaysItsPlanAndReportsWhatRan)
{
  const auto first = MakeFilter<2>();
  EXPECT_EQ(first->GetPlan(), "");
  first->Update();
  first->SetFixedImage(1, first->GetFixedImage());
  first->SetMovingImage(1, first->GetMovingImage());
  const double before = first->GetRegularizationWeight();
  first->Update();
  EXPECT_GT(first->GetRegularizationWeight(), before); // a second channel raises it
  EXPECT_GT(first->GetAgreement(), 0.5);
  EXPECT_TRUE(first->GetDoubts().empty());

  const auto field = PixelsOf(first->GetDisplacementField());
  const std::string plan = first->GetPlan();
  first->SetRegularizationWeight(first->GetRegularizationWeight());
  first->Update();
  EXPECT_EQ(first->GetPlan(), plan);
  first->SetPlan(plan);
  first->Update();
  EXPECT_TRUE(PixelsOf(first->GetDisplacementField()) == field);
  first->SetRegularizationWeight(7);
  first->Update();
  EXPECT_NE(first->GetPlan().find("\"tau\": 7.0"), std::string::npos);

  EXPECT_THROW(first->SetPlan(plan.substr(0, 100)), ExceptionObject);
  const auto volume = MakeFilter<3>();
  volume->SetPlan(plan);
  EXPECT_THROW(volume->Update(), ExceptionObject);
}

TEST(RegistrationFilter, TakesChannelsAndLandmarksInPairs)
{
  const auto filter = MakeFilter<2>(1, 0);
  const auto other = MakeFilter<2>(2, 0);
  filter->SetFixedImage(1, other->GetFixedImage());
  EXPECT_THROW(filter->Update(), ExceptionObject);
  filter->SetMovingImage(1, other->GetMovingImage());
  const Point<double, 2> point(Vector3{ -20, 60, 0 }.data());
  filter->AddGuidePoint(point, point + Vector<double, 2>(1.0));
  filter->Update();
  EXPECT_NEAR(filter->GetGuideResiduals().at(0),
              (filter->GetForwardTransform()->TransformPoint(point) - point - Vector<double, 2>(1.0)).GetNorm(), 1e-4);
  EXPECT_LT(filter->GetGuideResiduals().at(0), 1);
  filter->ClearGuidePoints();
  filter->Update();
  EXPECT_TRUE(filter->GetGuideResiduals().empty());
}

TEST(RegistrationFilter, TakesAnInitialTransformUnlessItMirrors)
{
  const auto filter = MakeFilter<2>(1, 0);
  const auto moving = const_cast<Image<float, 2> *>(filter->GetMovingImage());
  moving->SetOrigin(Vector3{ 480, 13, 0 }.data());
  filter->UseAffineOff();
  EXPECT_THROW(filter->Update(), ExceptionObject);
  const auto start = AffineTransform<double, 2>::New();
  start->Translate(Vector<double, 2>(Vector3{ 500, 0, 0 }.data()));
  filter->SetInitialTransform(start);
  filter->Update();
  EXPECT_NEAR(filter->GetDisplacementField()->GetPixel({ 40, 40 })[0], 500, 0.05);
  start->Scale(Vector<double, 2>(Vector3{ -1, 1, 0 }.data()));
  EXPECT_THROW(filter->Update(), ExceptionObject);
}

TEST(RegistrationFilter, ARestrictedAxisMovesNothingAcrossIt)
{
  const auto filter = MakeFilter<2>();
  filter->UseAffineOff();
  filter->SymmetricOn();
  filter->SetRestrictedAxis(0);
  filter->Update();
  const FieldView field = ViewOf(*filter->GetDisplacementField());
  EXPECT_NEAR(Norm(field.Get({ 40, 40, 0 }) - field.grid.indexToPoint.Linear({ 2, 0, 0 })), 0, 0.3);
  EXPECT_NEAR(Norm(Cross(field.Get({ 30, 45, 0 }), field.grid.indexToPoint.Linear({ 1, 0, 0 }))), 0, 1e-4);
  EXPECT_THROW(filter->SetRestrictedAxis(2), ExceptionObject);
}

TEST(RegistrationFilter, GuideLabelsMayHaveAnyIntegerPixel)
{
  const auto disc = [](auto label, double center) {
    return Oblique<decltype(label), 2>(80, [=](const Vector3 & x) {
      return Norm(x - Vector3{ center, 40, 0 }) < 12 ? label : decltype(label){};
    });
  };
  const auto filter = MakeFilter<2>();
  filter->SetFixedLabels(disc(7.0F, 40));
  filter->SetMovingLabels(disc(7.0F, 46));
  filter->Update();
  const auto byFloats = PixelsOf(filter->GetDisplacementField());
  filter->SetFixedLabels(disc(std::uint8_t{ 7 }, 40));
  filter->SetMovingLabels(disc(std::int64_t{ 7 }, 46));
  filter->Update();
  EXPECT_EQ(PixelsOf(filter->GetDisplacementField()), byFloats);
  filter->SetMovingLabels(AllocateLike<Image<Vector<float, 2>, 2>>(*filter->GetFixedImage()));
  EXPECT_THROW(filter->Update(), ExceptionObject);
}

TEST(RegistrationFilter, HalvesSlideAndABodyStaysRigid)
{
  const Waves waves(1, 14);
  const auto filter = MakeFilter<2>();
  filter->SetFixedImage(Oblique<short, 2>(80, [&](const Vector3 & x) {
    return static_cast<short>(1000 * waves(x + Vector3{ x[1] < 40 ? 2.0 : -2.0, 0, 0 }));
  }));
  const auto half = Oblique<float, 2>(80, [](const Vector3 & x) { return x[1] < 40 ? 1.0F : 0.0F; });
  filter->SetFixedSlidingLabels(half);
  EXPECT_THROW(filter->Update(), ExceptionObject);
  filter->SetMovingSlidingLabels(half);
  filter->SetRigidLabels(Oblique<float, 2>(80, [](const Vector3 & x) { return x[1] > 60 && x[1] < 70 ? 1.0F : 0.0F; }));
  filter->Update();
  const FieldView field = ViewOf(*filter->GetDisplacementField());
  const FieldView inverse = ViewOf(*filter->GetInverseDisplacementField());
  for (const auto & [row, shift] : { std::pair(39, 2.0), { 40, -2.0 }, { 65, -2.0 } })
  {
    const Vector3 expected = field.grid.indexToPoint.Linear({ shift, 0, 0 });
    EXPECT_NEAR(Norm(field.Get({ 40, row, 0 }) - expected), 0, 0.3);
    EXPECT_NEAR(Norm(inverse.Get({ 40, row, 0 }) + expected), 0, 0.3);
  }
}
} // namespace itk::ocrdir
