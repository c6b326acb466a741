#include "solve/TimeStepper.h"

#include "fold/Correction.h"
#include "fold/Indicator.h"
#include "grid/Algebra.h"
#include "grid/Parallel.h"
#include "grid/Smooth.h"

namespace itk::ocrdir
{
TimeStepper::TimeStepper(Objective & objective,
                         const Plan & plan,
                         const LevelPlan & level,
                         double unit,
                         Legs legs,
                         const std::optional<Vector3> & along,
                         RigidBodies * bodies)
  : m_Plan(plan)
  , m_Level(level)
  , m_Grid(objective.MapGrid())
  , m_Pinned(plan.freeBoundary ? NodePredicate() : Faces(m_Grid.size))
  , m_Workspace(objective.Scratch())
  , m_Control(objective, plan, unit, 1.0 / level.steps, { along, plan.conserveMass })
  , m_Map{ std::move(legs), Volume(m_Grid.size, 2) }
  , m_Along(along)
  , m_Bodies(bodies)
{
  // Interpolating a fold-free map onto a finer grid can fold it.
  StepRecord unused;
  if (!Correct(m_Map.legs, unused))
  {
    for (Volume & leg : m_Map.legs)
    {
      RepairField(leg.AsField(), { Criterion::Corner, plan.indicatorFloor }, m_Pinned);
    }
    MeasureJacobians(m_Map.legs, unused);
  }
}

Legs
TimeStepper::Run(const Observer & observer)
{
  StepRecord step;
  step.timeStep = 1.0 / m_Level.steps; // t = 0, dt = 1 / N
  const int mostSteps = m_Plan.stepAllowance * m_Level.steps;
  for (int flag = 0; flag < m_Plan.stepsAtEnd && step.iteration < mostSteps; ++step.iteration)
  {
    step.metric = m_Control.Solve(m_Map, step.time, step.timeStep); // g, h, then u and lambda
    if (!PredictAndCorrect(m_Control.Velocity(), step))             // omega <- RK4(omega, u / h, dt), unfolded
    {
      break;
    }
    step.time = step.time + step.timeStep > 1 - 1e-9 ? 1 : step.time + step.timeStep; // t <- min(t + dt, 1)
    flag += step.time == 1 ? 1 : 0;
    if (!observer(step, m_Map.legs))
    {
      break;
    }
    step.timeStep = NextTimeStep(step);
  }
  return Finish();
}

/** Halve dt until the prediction can be corrected, and take it. False if no step is short enough. */
bool
TimeStepper::PredictAndCorrect(const Volume & velocity, StepRecord & step)
{
  constexpr int mostHalvings = 10;
  for (step.halvings = 0; step.halvings <= mostHalvings; ++step.halvings, step.timeStep /= 2)
  {
    if (Accept(Predict(velocity, std::ldexp(1.0, -step.halvings)), step))
    {
      return true;
    }
  }
  return false;
}

/** What the steps left of the constraint's residual is removed by steps that serve nothing else. */
Legs
TimeStepper::Finish()
{
  constexpr int mostSteps = 40;
  StepRecord unused;
  for (int i = 0; m_Plan.preserveVolume && i < mostSteps && !VolumeIsKept(); ++i)
  {
    m_Control.SolveForVolume(m_Map);
    if (!Accept(Advanced(m_Control.Velocity(), 1, Integrator::RungeKutta4), unused))
    {
      break;
    }
  }
  return std::move(m_Map.legs);
}

bool
TimeStepper::VolumeIsKept() const
{
  const auto strays = SumBlocks(m_Grid.size, [&](const RowBlock & block) {
    std::array<double, 1> count{};
    for (const auto [y, z] : block)
    {
      const float * row = m_Map.jacobians.Row(y, z, Deformation::Determinant);
      count[0] += static_cast<double>(
        std::count_if(row, row + m_Grid.size[0], [](float det) { return std::abs(det - 1) > 0.04F; }));
    }
    return count;
  });
  // The anatomy may be a small part of the image.
  return strays[0] <= 5e-5 * static_cast<double>(Count(m_Grid.size));
}

/** omega o flow(share * velocity), in the workspace. */
Legs
TimeStepper::Advanced(const Volume & velocity, double share, Integrator integrator)
{
  Legs legs(m_Map.legs.size());
  std::generate(legs.begin(), legs.end(), [&] { return m_Workspace.Take(m_Grid.size, m_Grid.dimension); });
  Advance(m_Map.legs, velocity, share, integrator, legs);
  return legs;
}

/** The same, plus share * diffusion times its Laplacian. */
Legs
TimeStepper::Predict(const Volume & velocity, double share)
{
  Legs candidate = Advanced(velocity, share, m_Plan.rungeKutta ? Integrator::RungeKutta4 : Integrator::Euler);
  constexpr double mostInOnePass = 0.25;
  const int passes = static_cast<int>(std::ceil(share * m_Level.diffusion / mostInOnePass));
  for (int pass = 0; pass < passes; ++pass)
  {
    for (Volume & leg : candidate)
    {
      Volume spare = m_Workspace.Take(m_Grid.size, m_Grid.dimension);
      Smooth(leg, m_Grid.dimension, SmoothingWeights(m_Grid, share * m_Level.diffusion / passes), !m_Plan.freeBoundary,
             spare);
      std::swap(leg, spare);
    }
  }
  m_Bodies != nullptr ? m_Bodies->Project(share, candidate.front()) : void();
  return candidate;
}

/** Make a candidate the map, if it can be corrected. */
bool
TimeStepper::Accept(Legs candidate, StepRecord & step)
{
  if (!Correct(candidate, step))
  {
    return false;
  }
  for (std::size_t leg = 0; leg < candidate.size(); ++leg)
  {
    Combine(1, candidate[leg], 0, candidate[leg], m_Map.legs[leg]);
  }
  return true;
}

/** The paper's Algorithm 1: mend a few folds, or return false for a shorter step. */
bool
TimeStepper::Correct(Legs & legs, StepRecord & step)
{
  step.nodesCorrected = 0;
  const std::array<Nodes, 2> low = MeasureJacobians(legs, step);
  const std::size_t count = std::max(low[0].size(), low[1].size());
  if (count == 0)
  {
    return true;
  }
  if (static_cast<double>(count) > m_Plan.correctedShare * static_cast<double>(Count(m_Grid.size)))
  {
    return false;
  }
  for (std::size_t leg = 0; leg < legs.size(); ++leg)
  {
    FieldEditor editor(legs[leg].AsField(), m_Pinned);
    Correction correction(editor, { Criterion::Corner, m_Plan.indicatorFloor });
    const Nodes cells = editor.Union(low[leg], [&](const Index3 & node) { return editor.CellsOf(node); });
    if (!correction.Unfold(correction.Failing(cells), 60).empty())
    {
      return false;
    }
    step.nodesCorrected += editor.Summary().nodesMoved;
    m_Along ? Project(*m_Along, legs[leg]) : void();
  }
  MeasureJacobians(legs, step);
  // The correction moves nodes any way, and what is left of it along one direction may not suffice.
  return !m_Along || step.indicatorMinimum > m_Plan.indicatorFloor / 2;
}

/** Take the Jacobians of `legs`, and return for each leg the nodes whose indicator is under the floor. */
std::array<Nodes, 2>
TimeStepper::MeasureJacobians(const Legs & legs, StepRecord & step)
{
  struct Part
  {
    FoldSummary summary;
    std::array<Nodes, 2> low;
  };
  const int length = m_Grid.size[0];
  const auto parts = MapBlocks(m_Grid.size, [&](const RowBlock & block) {
    Part part;
    Volume second = Volume::Rows(length, 2);
    for (const auto [y, z] : block)
    {
      float * const whole = m_Map.jacobians.Row(y, z);
      for (std::size_t leg = 0; leg < legs.size(); ++leg)
      {
        float * const indicator = leg == 0 ? whole : second.Row(0, 0);
        const double least =
          NodeJacobians(legs[leg], y, z, { 0, length }, false, indicator, indicator + second.Pitch(), part.summary);
        part.summary.indicatorMinimum = std::min(part.summary.indicatorMinimum, least);
        for (int x = 0; x < length && least < m_Plan.indicatorFloor; ++x)
        {
          if (indicator[x] < m_Plan.indicatorFloor)
          {
            part.low[leg].push_back({ x, y, z });
          }
        }
      }
      if (legs.size() > 1)
      {
        float * const determinant = whole + second.Pitch();
        std::transform(whole, whole + length, second.Row(0, 0), whole, [](float a, float b) { return std::min(a, b); });
        std::transform(determinant, determinant + length, second.Row(0, 0, 1), determinant, std::divides<>());
      }
    }
    return part;
  });
  Part whole;
  for (const Part & part : parts)
  {
    whole.summary.Merge(part.summary);
    for (std::size_t leg = 0; leg < 2; ++leg)
    {
      whole.low[leg].insert(whole.low[leg].end(), part.low[leg].begin(), part.low[leg].end());
    }
  }
  if (whole.summary.jacobianCount < static_cast<double>(legs.size() * Count(m_Grid.size)))
  {
    throw Error("the solver overflowed; choose tau, beta and gamma nearer to their defaults");
  }
  step.indicatorMinimum = whole.summary.indicatorMinimum;
  step.jacobianMinimum = whole.summary.jacobianMinimum;
  step.jacobianMaximum = whole.summary.jacobianMaximum;
  return whole.low;
}

/** The paper doubles it after a step with no folds, and keeps it after a correction. */
double
TimeStepper::NextTimeStep(const StepRecord & step) const
{
  if (m_Plan.growingTimeStep)
  {
    return step.nodesCorrected == 0 ? std::min(2 * step.timeStep, 1.0) : step.timeStep;
  }
  return std::min(2 * step.timeStep, 1.0 / m_Level.steps);
}

} // namespace itk::ocrdir
