#include "solve/DiscreteInitialization.h"

#include "linear/LinearFit.h"
#include "plan/Constants.h"
#include "flow/Flow.h"
#include "metric/ChannelTerm.h"
#include "metric/Structure.h"
#include "solve/TimeStepper.h"
#include "search/CostVolume.h"

namespace itk::ocrdir
{
namespace
{
/** The place of each node of `grid` grown by `margin` nodes, plus a displacement; in the finest spacing. */
ScalarImage
Places(const Geometry & grid, int margin, const Volume * displacement)
{
  const Vector3 steps = 1 / FinestSpacing(grid) * Spacing(grid);
  Geometry grown = grid;
  Vector3 first{};
  for (int a = 0; a < grid.dimension; ++a)
  {
    first[a] = -margin;
    grown.size[a] += 2 * margin;
  }
  grown.indexToPoint = grid.indexToPoint * Translation(first);
  ScalarImage places{ grown, Volume(grown.size, grid.dimension) };
  ForEachNode({ {}, grown.size }, [&](const Index3 & node) {
    for (int a = 0; a < grid.dimension; ++a)
    {
      places.values.At(node, a) =
        static_cast<float>(steps[a] * (node[a] + first[a] + (displacement != nullptr ? displacement->At(node, a) : 0)));
    }
  });
  return places;
}

/** The flow from `start` towards a displacement on the same grid. */
Volume
Follow(const Geometry & grid, const Volume & proposal, const Plan & plan, Volume start)
{
  constexpr int margin = 12; // nodes, beyond any proposal
  Objective objective(grid, { 1, 1, 1 });
  objective.Add(std::make_unique<ChannelTerm>(Places(grid, 0, &proposal), Places(grid, margin, nullptr),
                                              objective.MapFactors(), tuned::ProposalWeight));
  return TimeStepper(objective, plan, plan.levels.front(), FinestSpacing(grid), std::move(start))
    .Run([](const StepRecord &, const Volume &) { return true; });
}
} // namespace

CoarseMap
InitializeDiscretely(Pyramid & fixed, Pyramid & moving, Affine & linear, const Plan & plan, const PointTest & isTissue)
{
  const Geometry & full = fixed.Full().grid;
  const std::size_t voxels = tuned::DiscreteVoxels / (full.dimension == 3 ? 1 : 8);
  const Index3 factors =
    fixed.Factors(std::max(fixed.SpacingFor(voxels), plan.levels.back().shrink * FinestSpacing(full)));
  const ScalarImage & small = fixed.Level(factors);
  AlignedPyramid aligned(full, moving, linear, factors);
  const ScalarImage descriptor = DescribeStructure(small);
  const Index3 nodeFactors = FactorsFor(small.grid, 2 * FinestSpacing(small.grid), 4);
  const Geometry grid = Coarsen(small.grid, nodeFactors);
  CoarseMap map{ Volume(grid.size, grid.dimension),
                 { factors[0] * nodeFactors[0], factors[1] * nodeFactors[1], factors[2] * nodeFactors[2] } };
  ScalarImage warped{ small.grid, {} };
  const auto search = [&](int reach) {
    warped.values = Warped(small.grid, aligned.Level(factors), { linear, &map.displacement, grid });
    return SearchShifts(descriptor, DescribeStructure(warped).values, nodeFactors, reach);
  };
  for (int round = 0; isTissue && round < 2; ++round)
  {
    const Volume shifts = search(tuned::Reach);
    std::vector<Both<Vector3>> matches;
    ForEachNode({ {}, grid.size }, [&](const Index3 & node) {
      const Vector3 index = Scaling(ToVector(nodeFactors))(ToVector(node));
      const Vector3 point = grid.indexToPoint(ToVector(node));
      if (Covers(small.grid.size, index) &&
          !std::isnan(small.values.At(Nearest(index)) + warped.values.At(Nearest(index))) && isTissue(point))
      {
        matches.push_back({ point, grid.indexToPoint(ToVector(node) + shifts.VectorAt(node)) });
      }
    });
    const Affine correction = FitToMatches(matches, tuned::Ridge);
    linear = Determinant(correction.matrix) > 0 ? linear * correction : linear;
  }
  const Plan flow = MakeFollowingPlan(plan);
  for (const int reach : { tuned::Reach, tuned::Reach / 2 })
  {
    Volume proposal(grid.size, grid.dimension);
    Advance(map.displacement, search(reach), 1, Integrator::Euler, proposal);
    map.displacement = Follow(grid, proposal, flow, std::move(map.displacement));
  }
  return map;
}
} // namespace itk::ocrdir
