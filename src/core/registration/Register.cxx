#include "itkOCRDIRRegistration.h"

#include "linear/LinearStage.h"
#include "metric/MetricTable.h"
#include "registration/Assembly.h"
#include "registration/Preparation.h"
#include "registration/Schedule.h"
#include "registration/Stripped.h"
#include "registration/TimeStepper.h"

#include <numeric>

namespace itk::ocrdir
{
namespace
{
void
RequireOverlap(const Objective & objective, const Settings & settings)
{
  if (objective.Extent() > 0)
  {
    return;
  }
  throw Error(settings.affine ? "no overlap of the images was found; give an initial transform"
                              : "the images, or their masks, do not overlap in physical space; turn the affine stage "
                                "on or give an initial transform",
              "MovingImage");
}

/** The deformable stage: the paper's algorithm on each level of the pyramid in turn. */
class Levels
{
public:
  Levels(Pyramid & fixed,
         Pyramid & moving,
         const Settings & settings,
         const RegistrationObserver & observer,
         RegistrationReport & report)
    : m_Fixed(fixed)
    , m_Moving(moving)
    , m_Settings(settings)
    , m_Observer(observer)
    , m_Report(report)
    , m_Schedule(Schedule(fixed, settings))
  {}

  CoarseMap
  Run(CoarseMap start)
  {
    m_Map = std::move(start);
    for (const Level & level : m_Schedule)
    {
      m_Report.shrinkFactors.push_back(level.shrink);
    }
    for (int number = 0; number < static_cast<int>(m_Schedule.size()) && !Stopped(); ++number)
    {
      if (m_Observer.levelStarted)
      {
        m_Observer.levelStarted(m_Report.shrinkFactors, number);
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

  const Picture &
  MovingFor(const Level & level)
  {
    const Geometry & grid = m_Fixed.Full().grid;
    if (Count(level.imageFactors) == 1)
    {
      m_Aligned.reset();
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
    const Picture & fixed = m_Fixed.Level(level.imageFactors);
    Objective objective(fixed.grid, level.mapFactors);
    ImageTerm & images =
      AddImageTerm(fixed, MovingFor(level), { MetricUse::Stage::Deformable, m_Settings, level.settings }, objective);
    objective.SetLinear(m_Report.affine);
    Volume start =
      Regrid(std::exchange(m_Map, {}), m_Fixed.Full().grid, level.TotalFactors(), !m_Settings.freeBoundary);
    images.Warp(m_Report.affine, &start);
    if (number == 0)
    {
      RequireOverlap(objective, m_Settings);
    }
    if (m_Settings.skipBackground)
    {
      images.SkipBackground();
    }

    const auto record = [&](StepRecord step) {
      step.level = number;
      m_Report.history.push_back(step);
      if (m_Observer.stepDone)
      {
        m_Observer.stepDone(step, m_Progress + level.work * step.time);
      }
      return !Stopped();
    };
    m_Map = {
      TimeStepper(objective, m_Settings, level.settings, FinestSpacing(fixed.grid), std::move(start)).Run(record),
      level.TotalFactors()
    };
  }

  Pyramid & m_Fixed;
  Pyramid & m_Moving;
  const Settings & m_Settings;
  const RegistrationObserver & m_Observer;
  RegistrationReport & m_Report;
  std::vector<Level> m_Schedule;
  std::optional<AlignedPyramid> m_Aligned;
  CoarseMap m_Map;
  double m_Progress = 0;
};

/** A piece is registered by the settings that its level has in a whole run. */
void
AdaptToPiece(const Piece & piece, Settings & settings)
{
  auto & levels = settings.perLevel;
  levels.erase(levels.begin(), levels.begin() + std::min(piece.halvings, static_cast<int>(levels.size()) - 1));
  if (piece.start)
  {
    settings.affine = false;
    settings.freeBoundary = true;
    settings.levels = 1;
  }
}

/** The solver's memory is all released before the field's is first touched. */
CoarseMap
FindMap(const RegistrationInputs & inputs,
        const Settings & settings,
        const RegistrationObserver & observer,
        RegistrationReport & report)
{
  PreparedImages images = Prepare(inputs, settings, report.warnings);
  Pyramid fixed(images.fixed);
  Pyramid moving(images.moving);
  const bool isBlock = inputs.piece && inputs.piece->start;
  report.affine = isBlock ? inputs.piece->linear : inputs.initialAffine.value_or(Affine{});
  if (!(Determinant(report.affine.matrix) > 0) || !std::isfinite(Norm(report.affine({ 1, 1, 1 }))))
  {
    throw Error("the initial transform mirrors or flattens space, so no fold-free map can start from it",
                "InitialTransform");
  }
  if (settings.affine && !inputs.initialField)
  {
    report.affine = RegisterAffine(fixed, moving, settings, inputs.initialAffine);
  }
  const bool whole = !inputs.piece && !inputs.fixedMask && !inputs.movingMask;
  if (settings.metric == MetricKind::MutualInformation && whole &&
      LeaveOutStripped(images, report.affine, report.warnings))
  {
    fixed = Pyramid(images.fixed);
    moving = Pyramid(images.moving);
  }
  CoarseMap map = Levels(fixed, moving, settings, observer, report)
                    .Run(isBlock ? Disassemble(*inputs.piece->start, report.affine) : CoarseMap());
  if (settings.freeBoundary || Count(map.factors) == 1)
  {
    return map;
  }
  return { Regrid(map, images.fixed.grid, { 1, 1, 1 }, true), { 1, 1, 1 } };
}
} // namespace

double
WorkingMemory(const Geometry & fixed, const Geometry & moving, const Settings & settings)
{
  const auto bytes = [](const Index3 & size) { return 4.0 * Volume::PaddedLength(size[0]) * size[1] * size[2]; };
  const Picture unread{ fixed, {} };
  const Level finest = Schedule(Pyramid(unread), settings).back();
  const Index3 image = Coarsen(fixed.size, finest.imageFactors);
  // Channels, counted from the members of TimeStepper, ControlSolver and MultigridSolver, and of LocalCorrelation.
  const double perNode =
    (fixed.dimension == 3 ? 37 : 27) + (settings.innerIterations > 1 || !settings.freeBoundary ? 8 : 1);
  const double perVoxel = fixed.dimension == 3 ? 3.2 : 5.2;
  return 1.2 * bytes(fixed.size) + (settings.cubic ? 2.2 : 1.2) * bytes(moving.size) + perVoxel * bytes(image) +
         perNode * bytes(Coarsen(image, finest.mapFactors));
}

RegistrationReport
Register(const RegistrationInputs & inputs,
         Settings settings,
         const RegistrationObserver & observer,
         const FieldView & field)
{
  if (inputs.piece)
  {
    AdaptToPiece(*inputs.piece, settings);
  }
  // At full size, squared differences serve to align outlines. Within a mask they fit only noise and changes of
  // density.
  if (inputs.fixedMask)
  {
    settings.perLevel.front().differenceWeight = 0;
  }

  RegistrationReport report;
  const CoarseMap map = FindMap(inputs, settings, observer, report);
  Assemble(map, report.affine, inputs.initialField, field);

  // The guarantee: whatever came before, the field is proven or mended as it is stored.
  const double floor =
    settings.storedFloorShare * settings.indicatorFloor * std::min(Determinant(report.affine.matrix), 1.0);
  RepairField(field, { DefaultCriterion, floor },
              settings.freeBoundary || inputs.initialField ? NodePredicate() : Faces(field.grid.size));
  return report;
}
} // namespace itk::ocrdir
