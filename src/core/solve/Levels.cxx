#include "solve/Levels.h"

#include "solve/Schedule.h"
#include "solve/TimeStepper.h"

#include <numeric>

namespace itk::ocrdir
{
namespace
{
class Levels
{
public:
  Levels(Pair & pair,
         const Plan & plan,
         const RegistrationObserver & observer,
         const Assembler & assemble,
         Flowing map,
         Outcome & outcome)
    : m_Pair(pair)
    , m_Plan(plan)
    , m_Observer(observer)
    , m_Assemble(assemble)
    , m_Map(std::move(map))
    , m_Outcome(outcome)
    , m_Schedule(Schedule(m_Map.Grid(), plan))
  {}

  void
  Run()
  {
    for (int number = 0; number < static_cast<int>(m_Schedule.size()) && !Stopped(); ++number)
    {
      if (m_Observer.levelStarted)
      {
        m_Observer.levelStarted(number, Shown(m_Map.legs, m_Map.factors));
      }
      if (!Stopped())
      {
        Solve(m_Schedule[number], number);
      }
      m_Progress += m_Schedule[number].work;
    }
    m_Aligned = {};
    m_Outcome.linear = m_Map.linear;
    if (!m_Map.legs.empty())
    {
      m_Outcome.map =
        m_Map.halfway ? Joined(m_Map.legs, m_Map.factors) : CoarseMap{ std::move(m_Map.legs.front()), m_Map.factors };
    }
  }

private:
  bool
  Stopped()
  {
    return m_Outcome.stopped = m_Observer.stopRequested && m_Observer.stopRequested();
  }

  CoarseMap
  Joined(const Legs & legs, const Index3 & factors) const
  {
    return m_Map.halfway->Join(legs.back(), legs.front(), factors, m_Map.linear, m_Map.fixed);
  }

  CompactMap
  Shown(const Legs & legs, const Index3 & factors) const
  {
    return { m_Map.linear, [this, &legs, factors](const FieldView & field) {
              const CoarseMap joined = legs.size() > 1 ? Joined(legs, factors) : CoarseMap();
              return legs.size() == 1 ? m_Assemble(legs.front(), factors, m_Map.linear, field)
                                      : m_Assemble(joined.displacement, joined.factors, m_Map.linear, field);
            } };
  }

  /** The fixed image (side 0) or the moving one. */
  const ScalarImage &
  ImageFor(int side, const Level & level)
  {
    Pyramid & pyramid = side == 0 ? m_Pair.fixed : m_Pair.moving;
    if (side == 0 && !m_Map.halfway)
    {
      return pyramid.Level(level.imageFactors);
    }
    const Geometry & grid = m_Map.Grid();
    const Affine linear = m_Map.LinearLegs()[side];
    std::optional<AlignedPyramid> & aligned = m_Aligned[side];
    if (Count(level.imageFactors) == 1)
    {
      aligned.reset();
      if (NeedsCommonAxes(level.weights.front()))
      {
        return aligned.emplace(grid, pyramid, linear, level.imageFactors).Level(level.imageFactors);
      }
      return pyramid.WithSpacing(FinestSpacing(grid) / std::sqrt(2.01));
    }
    if (!aligned)
    {
      Index3 divisor{};
      for (const Level & other : m_Schedule)
      {
        for (int a = 0; a < 3 && Count(other.imageFactors) > 1; ++a)
        {
          divisor[a] = std::gcd(divisor[a], other.imageFactors[a]);
        }
      }
      aligned.emplace(grid, pyramid, linear, divisor);
    }
    return aligned->Level(level.imageFactors);
  }

  /** The direction of a restricted deformation, in nodes of a map's grid. */
  std::optional<Vector3>
  Along(const Geometry & mapGrid) const
  {
    if (m_Plan.along == Axis::None)
    {
      return std::nullopt;
    }
    const Vector3 axis = m_Pair.moving.Full().grid.indexToPoint.Linear(Affine{}.matrix[static_cast<int>(m_Plan.along)]);
    return Inverse(m_Map.LinearLegs()[1] * mapGrid.indexToPoint).Linear(m_Pair.along.value_or(axis));
  }

  /** The map so far, on a level's grid. */
  Legs
  Refined(const Level & level)
  {
    Legs legs = std::exchange(m_Map.legs, {});
    legs.resize(m_Map.LegCount());
    for (Volume & leg : legs)
    {
      leg = Regrid({ std::move(leg), m_Map.factors }, m_Map.Grid(), level.TotalFactors(), !m_Plan.freeBoundary);
    }
    m_Map.factors = level.TotalFactors();
    return legs;
  }

  void
  Solve(const Level & level, int number)
  {
    if (Count(level.imageFactors) == 1)
    {
      m_Pair.fixed.Release();
      m_Pair.moving.Release();
    }
    Objective objective(Coarsen(m_Map.Grid(), level.imageFactors), level.mapFactors, m_Map.halfway);
    objective.SetLinear(m_Map.linear);
    ImageTerm & images = AddImageTerm(ImageFor(0, level), ImageFor(1, level), level.weights.front(), m_Plan, objective);
    m_Pair.prepared.guides.AddTerms(level.imageFactors, Guides::Stage::Deformable, level.weights, m_Plan, objective);
    Legs start = Refined(level);
    if (m_Plan.skipBackground)
    {
      images.SkipBackground({ objective.Linear()[1], &start.front() }, { objective.Linear()[0], &start.back() });
    }

    StepRecord last{ number };
    const auto record = [&](const StepRecord & step, const Legs & legs) {
      last = step;
      last.level = number;
      m_Outcome.history.push_back(last);
      if (m_Observer.stepDone)
      {
        m_Observer.stepDone(last, m_Progress + level.work * step.time, Shown(legs, m_Map.factors));
      }
      return !Stopped();
    };
    std::optional<RigidBodies> bodies;
    if (m_Pair.bodies)
    {
      bodies.emplace(*m_Pair.bodies, objective.MapGrid(), m_Map.linear, &level == &m_Schedule.back());
    }
    m_Map.legs = TimeStepper(objective, m_Plan, level, FinestSpacing(objective.Grid()), std::move(start),
                             Along(objective.MapGrid()), bodies ? &*bodies : nullptr)
                   .Run(record);
    if (last.time < 1 && !m_Outcome.stopped && !m_Outcome.stall)
    {
      m_Outcome.stall = last;
    }
  }

  Pair & m_Pair;
  const Plan & m_Plan;
  const RegistrationObserver & m_Observer;
  const Assembler & m_Assemble;
  Flowing m_Map;
  Outcome & m_Outcome;
  std::vector<Level> m_Schedule;
  Both<std::optional<AlignedPyramid>> m_Aligned;
  double m_Progress = 0;
};
} // namespace

void
Deform(Pair & pair,
       const Plan & plan,
       const RegistrationObserver & observer,
       const Assembler & assemble,
       Flowing map,
       Outcome & outcome)
{
  Levels(pair, plan, observer, assemble, std::move(map), outcome).Run();
}
} // namespace itk::ocrdir
