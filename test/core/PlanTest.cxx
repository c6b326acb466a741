#include "core/Support.h"
#include "plan/PlanFile.h"

namespace itk::ocrdir
{
namespace
{
const Geometry Head{ 3, { 120, 140, 110 }, {} };

Analysis
Seen(const Comparison & byStructure, const Comparison & byCorrelation)
{
  Analysis analysis{ Head };
  analysis.byStructure = byStructure;
  analysis.byCorrelation = byCorrelation;
  return analysis;
}

const Analysis TwoBrains = Seen({ 0.36, 0.52, 0.88, 0.74, 0.04 }, { 0.40, 0.56, 0.93, 0.8, 0.04 });
const Analysis TwoContrasts = Seen({ 0.31, 0.56, -0.84, -0.16, 0.06 }, { 0.06, 0.42, -0.2, 0, 0.1 });
const Analysis TwoBodies = Seen({ 0.19, 0.24, 0.6, 0.6, 0.15 }, { 0.25, 0.30, 0.8, 0.7, 0.15 });
const Analysis TwoVisits = Seen({ 0.9, 0.9, 1, 0.98, 0.01 }, { 0.91, 0.92, 1, 0.98, 0.01 });

Comparison
Between(const Comparison & a, const Comparison & b, double t)
{
  const auto mix = [t](double from, double to) { return from + t * (to - from); };
  return { mix(a.inner, b.inner), mix(a.whole, b.whole), mix(a.sameSign, b.sameSign), mix(a.intensity, b.intensity),
           mix(a.motion, b.motion) };
}

double
LargestChangeOfWeight(const Plan & a, const Plan & b)
{
  double largest = 0;
  for (std::size_t i = 0; i < a.levels.size(); ++i)
  {
    largest = std::max(largest, std::abs(a.levels[i].diffusion - b.levels[i].diffusion));
    for (const MetricKind kind : { MetricKind::LocalCorrelation, MetricKind::SquaredDifferences,
                                   MetricKind::MutualInformation, MetricKind::Structure })
    {
      largest = std::max(largest, std::abs(a.levels[i].weights[0][kind] - b.levels[i].weights[0][kind]));
    }
  }
  return largest;
}
} // namespace

TEST(Plan, FollowsTheAnalysis)
{
  EXPECT_EQ(MakePlan(TwoBrains, {}).Metrics(), std::vector{ MetricKind::LocalCorrelation });
  EXPECT_EQ(MakePlan(TwoContrasts, {}).Metrics(),
            (std::vector{ MetricKind::Structure, MetricKind::MutualInformation }));
  EXPECT_TRUE(MakePlan(TwoBodies, {}).discreteInitialization);
  EXPECT_FALSE(MakePlan(TwoBrains, {}).discreteInitialization);
  EXPECT_GT(MakePlan(TwoVisits, {}).levels.back().diffusion, MakePlan(TwoBrains, {}).levels.back().diffusion);
}

TEST(Plan, ASmallChangeOfTheAnalysisIsASmallChangeOfTheWeights)
{
  constexpr int steps = 400;
  for (const Analysis * other : { &TwoContrasts, &TwoBodies, &TwoVisits })
  {
    Plan last = MakePlan(TwoBrains, {});
    for (int i = 1; i <= steps; ++i)
    {
      const double t = static_cast<double>(i) / steps;
      Plan plan = MakePlan(Seen(Between(TwoBrains.byStructure, other->byStructure, t),
                                Between(TwoBrains.byCorrelation, other->byCorrelation, t)),
                           {});
      ASSERT_LT(LargestChangeOfWeight(last, plan), 0.1) << t;
      last = std::move(plan);
    }
    EXPECT_GT(LargestChangeOfWeight(last, MakePlan(TwoBrains, {})), 0.5);
  }
}

TEST(Plan, TheScheduleDoesNotDependOnSize)
{
  const Plan small = PlanWith({}, { 3, { 80, 80, 80 }, {} });
  const Plan large = PlanWith({}, { 3, { 260, 260, 260 }, {} });
  EXPECT_EQ(small.tau, large.tau);
  EXPECT_EQ(small.levels.back().steps, large.levels.back().steps);
}

TEST(Plan, ASmoothMapIsCoarserUnlessBodiesStayRigid)
{
  Analysis visits = TwoVisits;
  const std::string text = FormatPlan(MakePlan(visits, {}));
  EXPECT_GT(ParsePlan(text).levels.back().mapShrink, MakePlan(TwoBrains, {}).levels.back().mapShrink);
  visits.hasBodies = true;
  EXPECT_EQ(MakePlan(visits, { {}, {}, text }).levels.back().mapShrink,
            MakePlan(TwoBrains, {}).levels.back().mapShrink);
}

TEST(Plan, AChoiceChangesItselfAndNothingElse)
{
  for (Analysis analysis : { TwoBrains, TwoContrasts, TwoBodies, TwoVisits })
  {
    analysis.grid.size = { 180, 200, 170 };
    analysis.channelSameSigns = { -0.5 };
    Plan expected = MakePlan(analysis, {});
    expected.tau = 1;
    EXPECT_EQ(FormatPlan(MakePlan(analysis, { { { "tau", 1 } } })), FormatPlan(expected));
  }
}

TEST(Plan, APinnedOneIgnoresTheAnalysisAndKeepsAllItsBits)
{
  const std::string text = FormatPlan(MakePlan(Seen(Between(TwoBrains.byStructure, TwoBodies.byStructure, 0.37),
                                                    Between(TwoBrains.byCorrelation, TwoBodies.byCorrelation, 0.37)),
                                               {}));
  EXPECT_EQ(FormatPlan(MakePlan(TwoContrasts, { {}, {}, text })), text);
  EXPECT_THROW(MakePlan({ { 2, { 64, 64, 1 }, {} } }, { {}, {}, text }), Error);
  EXPECT_THROW(ParsePlan(text.substr(0, text.size() / 2)), Error);
}
} // namespace itk::ocrdir
