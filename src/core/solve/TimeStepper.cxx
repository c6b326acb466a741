#include "solve/TimeStepper.h"

#include "flow/Flow.h"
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
  , m_Control(objective, plan, unit, 1.0 / level.steps, { along, plan.conserveMass })
  , m_Map{ {}, Volume(m_Grid.size, 2) }
  , m_Candidate(std::move(legs))
  , m_Along(along)
  , m_Bodies(bodies)
{
  while (m_Map.legs.size() < m_Candidate.size())
  {
    m_Map.legs.emplace_back(m_Grid.size, m_Grid.dimension);
  }
  // Interpolating a fold-free map onto a finer grid can fold it.
  StepRecord unused;
  if (!Correct(unused))
  {
    for (Volume & leg : m_Candidate)
    {
      RepairField(leg.AsField(), { Criterion::Corner, plan.indicatorFloor }, m_Pinned);
    }
    MeasureJacobians(unused);
  }
  std::swap(m_Map.legs, m_Candidate);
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
    Predict(velocity, std::ldexp(1.0, -step.halvings));
    if (Correct(step))
    {
      std::swap(m_Map.legs, m_Candidate);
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
    Advance(m_Map.legs, m_Control.Velocity(), 1, Integrator::RungeKutta4, m_Candidate);
    if (!Correct(unused))
    {
      break;
    }
    std::swap(m_Map.legs, m_Candidate);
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

/** candidate = omega o flow(share * velocity), then candidate += share * diffusion * Laplacian(candidate). */
void
TimeStepper::Predict(const Volume & velocity, double share)
{
  Advance(m_Map.legs, velocity, share, m_Plan.rungeKutta ? Integrator::RungeKutta4 : Integrator::Euler, m_Candidate);
  constexpr double mostInOnePass = 0.25;
  const int passes = static_cast<int>(std::ceil(share * m_Level.diffusion / mostInOnePass));
  for (int pass = 0; pass < passes; ++pass)
  {
    for (Volume & leg : m_Candidate)
    {
      Volume & spare = m_Control.Spare();
      Smooth(leg, m_Grid.dimension, SmoothingWeights(m_Grid, share * m_Level.diffusion / passes), !m_Plan.freeBoundary,
             spare);
      std::swap(leg, spare);
    }
  }
  m_Bodies != nullptr ? m_Bodies->Project(share, m_Candidate.front()) : void();
}

/** The paper's Algorithm 1: mend a few folds in the candidate, or return false for a shorter step. */
bool
TimeStepper::Correct(StepRecord & step)
{
  step.nodesCorrected = 0;
  const std::array<Nodes, 2> low = MeasureJacobians(step);
  const std::size_t count = std::max(low[0].size(), low[1].size());
  if (count == 0)
  {
    return true;
  }
  if (static_cast<double>(count) > m_Plan.correctedShare * static_cast<double>(Count(m_Grid.size)))
  {
    return false;
  }
  for (std::size_t leg = 0; leg < m_Candidate.size(); ++leg)
  {
    FieldEditor editor(m_Candidate[leg].AsField(), m_Pinned);
    Correction correction(editor, { Criterion::Corner, m_Plan.indicatorFloor });
    const Nodes cells = editor.Union(low[leg], [&](const Index3 & node) { return editor.CellsOf(node); });
    if (!correction.Unfold(correction.Failing(cells), 60).empty())
    {
      return false;
    }
    step.nodesCorrected += editor.Summary().nodesMoved;
    m_Along ? Project(*m_Along, m_Candidate[leg]) : void();
  }
  MeasureJacobians(step);
  // The correction moves nodes any way, and what is left of it along one direction may not suffice.
  return !m_Along || step.indicatorMinimum > m_Plan.indicatorFloor / 2;
}

/** Take the candidate's Jacobians, and return for each leg the nodes whose indicator is under the floor. */
std::array<Nodes, 2>
TimeStepper::MeasureJacobians(StepRecord & step)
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
      for (std::size_t leg = 0; leg < m_Candidate.size(); ++leg)
      {
        float * const indicator = leg == 0 ? whole : second.Row(0, 0);
        const double least = NodeJacobians(m_Candidate[leg], y, z, { 0, length }, false, indicator,
                                           indicator + second.Pitch(), part.summary);
        part.summary.indicatorMinimum = std::min(part.summary.indicatorMinimum, least);
        for (int x = 0; x < length && least < m_Plan.indicatorFloor; ++x)
        {
          if (indicator[x] < m_Plan.indicatorFloor)
          {
            part.low[leg].push_back({ x, y, z });
          }
        }
      }
      if (m_Candidate.size() > 1)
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
  if (whole.summary.jacobianCount < static_cast<double>(m_Candidate.size() * Count(m_Grid.size)))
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
