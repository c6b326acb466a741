#include "solve/Execute.h"

#include "metric/Warping.h"
#include "solve/DiscreteInitialization.h"
#include "solve/Levels.h"
#include "solve/LinearStage.h"
#include "solve/Schedule.h"

namespace itk::ocrdir
{
namespace
{
void
RequireOverlap(Pair & pair, const Plan & plan)
{
  // A coarse level nearly always shows it, and costs little.
  for (const double shrink : { 8, 1 })
  {
    const double spacing = shrink * FinestSpacing(pair.fixed.Full().grid);
    Warping term(pair.fixed.WithSpacing(spacing), pair.moving.WithSpacing(spacing), { { 1, 1, 1 } });
    if (term.Warp({ pair.pose.map }); term.Extent() > 0)
    {
      return;
    }
  }
  throw NoOverlap(plan.affine ? "no overlap of the images was found; give an initial transform"
                              : "the images, or their masks, do not overlap in physical space; turn the affine stage "
                                "on or give an initial transform",
                  "MovingImage");
}
} // namespace

Preprocessing
PreprocessingOf(const Plan & plan, const std::optional<Both<Window>> & windows)
{
  return { plan.inferMissing, plan.rawDifferences && plan.Metrics().front() == MetricKind::SquaredDifferences, windows,
           plan.affine ? std::optional(plan.LinearModel()) : std::nullopt, plan.symmetric };
}

Outcome
Execute(Pair & pair, const Plan & plan, const RegistrationObserver & observer, const Assembler & assemble)
{
  pair.Place(plan.fill[0] == FillRole::Instrument || plan.fill[1] == FillRole::Instrument);
  pair.mustOverlap ? RequireOverlap(pair, plan) : void();
  pair.LeaveOut(plan.fill);
  if (plan.biasCorrection)
  {
    pair.CorrectBias();
  }
  const Geometry & grid = pair.fixed.Full().grid;
  Outcome outcome{ { plan.affine ? RefinePose(pair, plan) : pair.pose.map, {}, grid } };
  if (plan.model != Model::Deformable)
  {
    return outcome;
  }
  Flowing map{ grid, pair.HalfwayAt(outcome.linear, plan.symmetric), outcome.linear };
  if (!pair.start.displacement.Empty())
  {
    map.legs = OneLeg(std::move(pair.start.displacement));
    map.factors = pair.start.factors;
  }
  else if (plan.discreteInitialization)
  {
    const bool refits = plan.affine && !plan.rigidStart && pair.thumbnails && !pair.prepared.guides.Lead();
    InitializeDiscretely(pair, plan, refits, map);
  }
  Deform(pair, plan, observer, assemble, std::move(map), outcome);
  if (!plan.freeBoundary && Count(outcome.map.factors) > 1)
  {
    outcome.map = { Regrid(outcome.map, outcome.fixed, { 1, 1, 1 }, true), { 1, 1, 1 } };
  }
  return outcome;
}

Solution
RegisterCoarsely(const ScalarImage & fixed, const ScalarImage & moving, const Affine & linear, Candidate candidate)
{
  Pair pair{ Pyramid(fixed), Pyramid(moving), { linear } };
  pair.mustOverlap = false;
  return Execute(pair, MakeCoarsePlan(fixed.grid, candidate));
}

double
WorkingMemory(const Geometry & fixed, const Geometry & moving, const Plan & plan)
{
  const auto bytes = [](const Index3 & size) { return 4.0 * Volume::PaddedLength(size[0]) * size[1] * size[2]; };
  const Level finest = Schedule(fixed, plan).back();
  const Index3 image = Coarsen(fixed.size, finest.imageFactors);
  // Channels, counted from the members of TimeStepper and ControlSolver, and from the workspace that a step reserves.
  const double legs = plan.symmetric ? 2 : 1;
  const double perNode = 6 * (legs - 1) + (plan.conserveMass ? 14 : 0) + (fixed.dimension == 3 ? 37 : 27) +
                         (plan.innerIterations > 1 || !plan.freeBoundary ? 14 : 1);
  const double perVoxel = legs + (fixed.dimension == 3 ? 2.2 : 4.2);
  // The descriptors of structure, and their warped copy.
  const double structure = NeedsCommonAxes(finest.weights.front()) ? 28 * bytes(image) : 0;
  constexpr double thumbnailsAndSearch = 1e8;
  return structure + std::min(thumbnailsAndSearch, 40 * bytes(fixed.size)) +
         (plan.cubic ? legs + 0.2 : 1.2) * bytes(fixed.size) + (plan.cubic ? 2.2 : 1.2) * bytes(moving.size) +
         perVoxel * bytes(image) + perNode * bytes(Coarsen(image, finest.mapFactors));
}
} // namespace itk::ocrdir
