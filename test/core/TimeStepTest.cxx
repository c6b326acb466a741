#include "core/Support.h"
#include "metric/MetricTable.h"
#include "solve/TimeStepper.h"

namespace itk::ocrdir
{
namespace
{
/** The steps of the paper's preset from a disc onto an ellipse with this half-width. */
std::vector<StepRecord>
Steps(double width, double tau)
{
  const Geometry grid{ 2, { 48, 48, 1 }, {} };
  const auto shape = [&](double a) {
    return Draw(grid, [a](const Vector3 & x) {
      return 0.5 + 0.5 * std::tanh(12 - 12 * std::hypot((x[0] - 24) / a, (x[1] - 24) / 12));
    });
  };
  const ScalarImage fixed = shape(width);
  const ScalarImage moving = shape(12);
  const Plan plan = PlanWith({ { "preset", Number(Preset::Paper) }, { "tau", tau } }, grid);
  Objective objective(grid, { 1, 1, 1 });
  AddImageTerm(fixed, moving, plan.levels.back().weights.front(), plan, objective);
  std::vector<StepRecord> steps;
  TimeStepper(objective, plan, plan.levels.back(), 1, OneLeg(Volume(grid.size, 2)))
    .Run([&](const StepRecord & step, const Legs &) {
      steps.push_back(step);
      return true;
    });
  return steps;
}
} // namespace

TEST(TimeStep, DoublesWhileNothingFoldsAndEndsOneStepAfterTimeOne)
{
  const std::vector<StepRecord> steps = Steps(13, 5);
  const std::vector<int> fortieths{ 1, 2, 4, 8, 16, 32, 40 };
  ASSERT_EQ(steps.size(), fortieths.size());
  double time = 0;
  for (std::size_t i = 0; i < steps.size(); ++i)
  {
    time = std::min(time + fortieths[i] / 40.0, 1.0);
    EXPECT_DOUBLE_EQ(steps[i].timeStep, fortieths[i] / 40.0);
    EXPECT_DOUBLE_EQ(steps[i].time, time);
  }
}

TEST(TimeStep, HalvesAtManyFoldsAndStaysAfterACorrection)
{
  const std::vector<StepRecord> steps = Steps(3, 0.01);
  double tried = 1.0 / 40;
  int halved = 0;
  int corrected = 0;
  for (const StepRecord & step : steps)
  {
    EXPECT_DOUBLE_EQ(step.timeStep, std::ldexp(tried, -step.halvings));
    EXPECT_GE(step.indicatorMinimum, 0.0199);
    tried = step.nodesCorrected == 0 ? std::min(2 * step.timeStep, 1.0) : step.timeStep;
    halved += step.halvings;
    corrected += step.nodesCorrected > 0 ? 1 : 0;
  }
  EXPECT_GT(halved, 0);
  EXPECT_GT(corrected, 0);
}
} // namespace itk::ocrdir
