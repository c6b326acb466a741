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
         Outcome & outcome)
    : m_Pair(pair)
    , m_Plan(plan)
    , m_Observer(observer)
    , m_Assemble(assemble)
    , m_Outcome(outcome)
    , m_Schedule(Schedule(outcome.fixed, plan))
  {}

  void
  Run()
  {
    for (int number = 0; number < static_cast<int>(m_Schedule.size()) && !Stopped(); ++number)
    {
      if (m_Observer.levelStarted)
      {
        m_Observer.levelStarted(number, Shown(m_Outcome.map.displacement, m_Outcome.map.factors));
      }
      if (!Stopped())
      {
        Solve(m_Schedule[number], number);
      }
      m_Progress += m_Schedule[number].work;
    }
  }

private:
  bool
  Stopped()
  {
    return m_Outcome.stopped = m_Observer.stopRequested && m_Observer.stopRequested();
  }

  CompactMap
  Shown(const Volume & displacement, const Index3 & factors) const
  {
    return { m_Outcome.linear, [this, &displacement, factors](const FieldView & field) {
              return m_Assemble(displacement, factors, m_Outcome.linear, field);
            } };
  }

  const ScalarImage &
  MovingFor(const Level & level)
  {
    const Geometry & grid = m_Outcome.fixed;
    if (Count(level.imageFactors) == 1)
    {
      m_Aligned.reset();
      if (NeedsCommonAxes(level.weights.front()))
      {
        return m_Aligned.emplace(grid, m_Pair.moving, m_Outcome.linear, level.imageFactors).Level(level.imageFactors);
      }
      return m_Pair.moving.WithSpacing(FinestSpacing(grid) / std::sqrt(2.01));
    }
    if (!m_Aligned)
    {
      Index3 divisor{};
      for (const Level & other : m_Schedule)
      {
        for (int a = 0; a < 3 && Count(other.imageFactors) > 1; ++a)
        {
          divisor[a] = std::gcd(divisor[a], other.imageFactors[a]);
        }
      }
      m_Aligned.emplace(grid, m_Pair.moving, m_Outcome.linear, divisor);
    }
    return m_Aligned->Level(level.imageFactors);
  }

  void
  Solve(const Level & level, int number)
  {
    if (Count(level.imageFactors) == 1)
    {
      m_Pair.fixed.Release();
      m_Pair.moving.Release();
    }
    const Affine & linear = m_Outcome.linear;
    const ScalarImage & fixed = m_Pair.fixed.Level(level.imageFactors);
    Objective objective(fixed.grid, level.mapFactors);
    ImageTerm & images = AddImageTerm(fixed, MovingFor(level), level.weights.front(), m_Plan, objective);
    m_Pair.prepared.guides.AddTerms(level.imageFactors, Guides::Stage::Deformable, level.weights, m_Plan, linear,
                                    objective);
    objective.SetLinear(linear);
    Volume start =
      Regrid(std::exchange(m_Outcome.map, {}), m_Outcome.fixed, level.TotalFactors(), !m_Plan.freeBoundary);
    if (m_Plan.skipBackground)
    {
      images.SkipBackground(linear, &start);
    }

    StepRecord last{ number };
    const auto record = [&](const StepRecord & step, const Volume & displacement) {
      last = step;
      last.level = number;
      m_Outcome.history.push_back(last);
      if (m_Observer.stepDone)
      {
        m_Observer.stepDone(last, m_Progress + level.work * step.time, Shown(displacement, level.TotalFactors()));
      }
      return !Stopped();
    };
    m_Outcome.map = { TimeStepper(objective, m_Plan, level, FinestSpacing(fixed.grid), std::move(start)).Run(record),
                      level.TotalFactors() };
    if (last.time < 1 && !m_Outcome.stopped && !m_Outcome.stall)
    {
      m_Outcome.stall = last;
    }
  }

  Pair & m_Pair;
  const Plan & m_Plan;
  const RegistrationObserver & m_Observer;
  const Assembler & m_Assemble;
  Outcome & m_Outcome;
  std::vector<Level> m_Schedule;
  std::optional<AlignedPyramid> m_Aligned;
  double m_Progress = 0;
};
} // namespace

void
Deform(Pair & pair,
       const Plan & plan,
       const RegistrationObserver & observer,
       const Assembler & assemble,
       Outcome & outcome)
{
  Levels(pair, plan, observer, assemble, outcome).Run();
}
} // namespace itk::ocrdir
