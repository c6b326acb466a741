#include "solve/DiscreteInitialization.h"

#include "linear/LinearFit.h"
#include "plan/Constants.h"
#include "flow/Flow.h"
#include "grid/Algebra.h"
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
                                              objective.Where(), tuned::ProposalWeight));
  TimeStepper stepper(objective, plan, plan.levels.front(), FinestSpacing(grid), OneLeg(std::move(start)));
  return std::move(stepper.Run([](const StepRecord &, const Legs &) { return true; }).front());
}

/** The two images on a reduced grid, under the map so far. */
class ShiftSearcher
{
public:
  ShiftSearcher(Pair & pair, const Flowing & map, const Index3 & factors)
    : m_Pair(pair)
    , m_Map(map)
    , m_Factors(factors)
    , m_Small(Coarsen(map.Grid(), factors))
    , m_NodeFactors(FactorsFor(m_Small, 2 * FinestSpacing(m_Small), 4))
  {
    for (int side = map.halfway ? 0 : 1; side < 2; ++side)
    {
      m_Aligned[side].emplace(map.Grid(), side == 0 ? pair.fixed : pair.moving, map.LinearLegs()[side], factors);
    }
  }

  const Index3 &
  NodeFactors() const
  {
    return m_NodeFactors;
  }
  Geometry
  NodeGrid() const
  {
    return Coarsen(m_Small, m_NodeFactors);
  }

  /** From the fixed image to the moving one. From half way, the search runs both ways. */
  Volume
  Shifts(int reach)
  {
    for (int side = 0; side < 2; ++side)
    {
      if (m_Aligned[side])
      {
        const Mapping leg{ m_Map.LinearLegs()[side], &m_Map.legs[1 - side], NodeGrid() };
        m_Warped[side] = { m_Small, Warped(m_Small, m_Aligned[side]->Level(m_Factors), leg) };
      }
    }
    const Both<ScalarImage> described{ DescribeStructure(Image(0)), DescribeStructure(Image(1)) };
    Volume shifts = SearchShifts(described[0], described[1].values, m_NodeFactors, reach);
    if (m_Map.halfway)
    {
      Combine(0.5, shifts, -0.5, SearchShifts(described[1], described[0].values, m_NodeFactors, reach), shifts);
    }
    return shifts;
  }

  /** The points of the tissue that both images show, and where a search sends them. */
  std::vector<Both<Vector3>>
  Matches(int reach)
  {
    const Volume shifts = Shifts(reach);
    const Geometry grid = NodeGrid();
    const Direction way = m_Pair.Leading({});
    const Thumbnail & subject = *way.thumbnails[0];
    const Affine toSubject = Inverse(subject.At().grid.indexToPoint) * m_Map.LinearLegs()[way.reversed ? 1 : 0];
    const double behind = m_Map.halfway ? 0.5 : 0;
    std::vector<Both<Vector3>> matches;
    ForEachNode({ {}, grid.size }, [&](const Index3 & node) {
      const Vector3 index = Scaling(ToVector(m_NodeFactors))(ToVector(node));
      if (Covers(m_Small.size, index) &&
          !std::isnan(Image(0).values.At(Nearest(index)) + Image(1).values.At(Nearest(index))) &&
          subject.Tissue().HasNearest(toSubject(grid.indexToPoint(ToVector(node)))))
      {
        const Vector3 from = ToVector(node) - behind * shifts.VectorAt(node);
        const Vector3 to = from + shifts.VectorAt(node);
        matches.push_back({ grid.indexToPoint(way.reversed ? to : from), grid.indexToPoint(way.reversed ? from : to) });
      }
    });
    return matches;
  }

private:
  const ScalarImage &
  Image(int side)
  {
    return m_Aligned[side] ? m_Warped[side] : m_Pair.fixed.Level(m_Factors);
  }

  Pair & m_Pair;
  const Flowing & m_Map;
  Index3 m_Factors;
  Geometry m_Small;
  Index3 m_NodeFactors;
  Both<std::optional<AlignedPyramid>> m_Aligned;
  Both<ScalarImage> m_Warped;
};
} // namespace

void
InitializeDiscretely(Pair & pair, const Plan & plan, bool refits, Flowing & map)
{
  const Geometry & full = map.Grid();
  const int shrink =
    std::max(ShrinkFor(full, tuned::DiscreteVoxels / (full.dimension == 3 ? 1 : 8)), plan.levels.back().shrink);
  const Index3 factors = PyramidFactors(full, shrink * FinestSpacing(full));
  ShiftSearcher search(pair, map, factors);
  const Geometry grid = search.NodeGrid();
  std::transform(factors.begin(), factors.end(), search.NodeFactors().begin(), map.factors.begin(),
                 std::multiplies<>());
  while (map.legs.size() < map.LegCount())
  {
    map.legs.emplace_back(grid.size, grid.dimension);
  }
  for (int round = 0; refits && round < 2; ++round)
  {
    const Affine correction = FitToMatches(search.Matches(tuned::Reach), tuned::Ridge);
    if (const Both<Affine> legs = map.LinearLegs(); Determinant(correction.matrix) > 0)
    {
      map.linear = legs[1] * pair.Leading({}).Oriented(correction) * Inverse(legs[0]);
    }
  }
  const Plan flow = MakeFollowingPlan(plan);
  for (const int reach : { tuned::Reach, tuned::Reach / 2 })
  {
    const Volume shifts = search.Shifts(reach);
    for (std::size_t leg = 0; leg < map.legs.size(); ++leg)
    {
      Volume proposal(grid.size, grid.dimension);
      Advance(map.legs[leg], shifts, ShareOfStep(leg, map.legs.size()), Integrator::Euler, proposal);
      map.legs[leg] = Follow(grid, proposal, flow, std::move(map.legs[leg]));
    }
  }
}
} // namespace itk::ocrdir
