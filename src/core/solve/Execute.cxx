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
    Warping term(pair.fixed.WithSpacing(spacing), pair.moving.WithSpacing(spacing), { 1, 1, 1 });
    if (term.Warp(pair.pose.map, nullptr); term.Extent() > 0)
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
           plan.affine ? std::optional(plan.model) : std::nullopt };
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
  Outcome outcome{ { plan.affine ? RefinePose(pair, plan) : pair.pose.map, std::move(pair.start),
                     pair.fixed.Full().grid } };
  if (plan.model != Model::Deformable)
  {
    return outcome;
  }
  if (plan.discreteInitialization && outcome.map.displacement.Empty())
  {
    PointTest isTissue;
    if (plan.affine && pair.thumbnails && !pair.prepared.guides.Lead())
    {
      const Thumbnail & small = *pair.thumbnails->fixed;
      isTissue = [&, toIndex = Inverse(small.At().grid.indexToPoint)](const Vector3 & point) {
        return small.Tissue().HasNearest(toIndex(point));
      };
    }
    outcome.map = InitializeDiscretely(pair.fixed, pair.moving, outcome.linear, plan, isTissue);
  }
  Deform(pair, plan, observer, assemble, outcome);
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
  // Channels, counted from the members of TimeStepper, ControlSolver and MultigridSolver, and of LocalCorrelation.
  const double perNode = (fixed.dimension == 3 ? 37 : 27) + (plan.innerIterations > 1 || !plan.freeBoundary ? 14 : 1);
  const double perVoxel = fixed.dimension == 3 ? 3.2 : 5.2;
  // The descriptors of structure, and their warped copy.
  const double structure = NeedsCommonAxes(finest.weights.front()) ? 28 * bytes(image) : 0;
  constexpr double thumbnailsAndSearch = 1e8;
  return structure + std::min(thumbnailsAndSearch, 40 * bytes(fixed.size)) + 1.2 * bytes(fixed.size) +
         (plan.cubic ? 2.2 : 1.2) * bytes(moving.size) + perVoxel * bytes(image) +
         perNode * bytes(Coarsen(image, finest.mapFactors));
}
} // namespace itk::ocrdir
