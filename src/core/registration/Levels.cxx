#include "registration/Levels.h"

#include "metric/MetricTable.h"
#include "registration/Leap.h"
#include "registration/Presets.h"
#include "registration/Schedule.h"
#include "registration/TimeStepper.h"

#include <numeric>

namespace itk::ocrdir
{
namespace
{
class Levels
{
public:
  Levels(Pyramid & fixed,
         Pyramid & moving,
         Guides & guides,
         const Settings & settings,
         const Watch & watch,
         RegistrationReport & report)
    : m_Fixed(fixed)
    , m_Moving(moving)
    , m_Guides(guides)
    , m_Settings(settings)
    , m_Observer(watch.observer)
    , m_Assemble(watch.assemble)
    , m_Report(report)
    , m_Schedule(Schedule(fixed, settings))
  {
    // Further channels add evidence, not licence for a rougher map.
    m_Settings.tau *= static_cast<double>(1 + guides.Channels());
    m_Settings.beta *= static_cast<double>(1 + guides.Channels());
  }

  CoarseMap
  Run(CoarseMap start)
  {
    m_Map = std::move(start);
    for (const Level & level : m_Schedule)
    {
      m_Report.shrinkFactors.push_back(level.shrink);
      m_Report.steps.push_back(level.settings.steps);
    }
    m_Report.tau = m_Settings.tau;
    m_Report.beta = m_Settings.beta;
    for (int number = 0; number < static_cast<int>(m_Schedule.size()) && !Stopped(); ++number)
    {
      if (m_Observer.levelStarted)
      {
        m_Observer.levelStarted(m_Report.shrinkFactors, number, Shown(m_Map.displacement, m_Map.factors));
      }
      if (!Stopped())
      {
        Solve(m_Schedule[number], number);
      }
      m_Progress += m_Schedule[number].work;
    }
    return std::move(m_Map);
  }

private:
  bool
  Stopped() const
  {
    return m_Observer.stopRequested && m_Observer.stopRequested();
  }

  CompactMap
  Shown(const Volume & displacement, const Index3 & factors) const
  {
    return { m_Report.affine, [this, &displacement, factors](const FieldView & field) {
              m_Assemble(displacement, factors, m_Report.affine, field);
            } };
  }

  const Picture &
  MovingFor(const Level & level)
  {
    const Geometry & grid = m_Fixed.Full().grid;
    if (Count(level.imageFactors) == 1)
    {
      m_Aligned.reset();
      if (NeedsCommonAxes({ MetricUse::Stage::Deformable, m_Settings, level.settings }))
      {
        return m_Aligned.emplace(grid, m_Moving, m_Report.affine, level.imageFactors).Level(level.imageFactors);
      }
      return m_Moving.WithSpacing(FinestSpacing(grid) / std::sqrt(2.01));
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
      m_Aligned.emplace(grid, m_Moving, m_Report.affine, divisor);
    }
    return m_Aligned->Level(level.imageFactors);
  }

  void
  Solve(const Level & level, int number)
  {
    if (Count(level.imageFactors) == 1)
    {
      m_Fixed.Release();
      m_Moving.Release();
    }
    const Picture & fixed = m_Fixed.Level(level.imageFactors);
    Objective objective(fixed.grid, level.mapFactors);
    ImageTerm & images =
      AddImageTerm(fixed, MovingFor(level), { MetricUse::Stage::Deformable, m_Settings, level.settings }, objective);
    m_Guides.AddTerms(level.imageFactors, MetricUse::Stage::Deformable, level.halvings, m_Report.affine, objective);
    objective.SetLinear(m_Report.affine);
    Volume start =
      Regrid(std::exchange(m_Map, {}), m_Fixed.Full().grid, level.TotalFactors(), !m_Settings.freeBoundary);
    if (m_Settings.skipBackground)
    {
      images.SkipBackground(m_Report.affine, &start);
    }

    double time = 0;
    const auto record = [&](StepRecord step, const Volume & displacement) {
      time = step.time;
      step.level = number;
      m_Report.history.push_back(step);
      if (m_Observer.stepDone)
      {
        m_Observer.stepDone(step, m_Progress + level.work * step.time, Shown(displacement, level.TotalFactors()));
      }
      return !Stopped();
    };
    m_Map = {
      TimeStepper(objective, m_Settings, level.settings, FinestSpacing(fixed.grid), std::move(start)).Run(record),
      level.TotalFactors()
    };
    if (time < 1 && !Stopped() && m_Report.doubts.empty())
    {
      m_Report.AddDoubt("stalled", "level " + std::to_string(number + 1) +
                                     " stalled at t = " + std::to_string(time).substr(0, 4) +
                                     ", since longer steps would fold; try a larger tau, more steps or more levels");
    }
  }

  Pyramid & m_Fixed;
  Pyramid & m_Moving;
  Guides & m_Guides;
  Settings m_Settings;
  const RegistrationObserver & m_Observer;
  const Assembler & m_Assemble;
  RegistrationReport & m_Report;
  std::vector<Level> m_Schedule;
  std::optional<AlignedPyramid> m_Aligned;
  CoarseMap m_Map;
  double m_Progress = 0;
};

} // namespace

CoarseMap
Deform(Pyramid & fixed,
       Pyramid & moving,
       Guides & guides,
       const Settings & settings,
       const Watch & watch,
       CoarseMap start,
       RegistrationReport & report)
{
  return Levels(fixed, moving, guides, settings, watch, report).Run(std::move(start));
}

Trial::Trial(const Picture & fixed, const Picture & moving, const Settings & like, const Affine & linear)
  : m_Linear(linear)
{
  Settings settings = MakePreset(Preset::Default, fixed.grid.dimension);
  settings.metric = like.metric;
  settings.companion = like.companion;
  settings.structureMeanShare = like.structureMeanShare;
  settings.perLevel = like.perLevel.size() > 1 ? like.perLevel : settings.perLevel;
  settings.shrinkFactors = { 4, 2 };
  settings.largestFullMap = 6000;
  for (LevelSettings & level : settings.perLevel)
  {
    level.steps = 12;
  }
  Pyramid first(fixed);
  Pyramid second(moving);
  RegistrationReport report{ linear };
  Guides none;
  m_Map = Deform(first, second, none, settings, {},
                 like.leap ? Leap(first, second, linear, settings, 50000) : CoarseMap(), report);
  m_MapGrid = Coarsen(fixed.grid, m_Map.factors);
}
} // namespace itk::ocrdir
