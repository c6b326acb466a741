#include "solve/TimeStepper.h"

#include "flow/Flow.h"
#include "fold/Correction.h"
#include "fold/Indicator.h"
#include "grid/Parallel.h"
#include "grid/Smooth.h"

namespace itk::ocrdir
{
TimeStepper::TimeStepper(Objective & objective,
                         const Plan & plan,
                         const LevelPlan & level,
                         double unit,
                         Volume displacement)
  : m_Plan(plan)
  , m_Level(level)
  , m_Grid(objective.MapGrid())
  , m_Pinned(plan.freeBoundary ? NodePredicate() : Faces(m_Grid.size))
  , m_Control(objective, plan, unit, 1.0 / level.steps)
  , m_Map{ Volume(m_Grid.size, m_Grid.dimension), Volume(m_Grid.size, 2) }
  , m_Candidate(std::move(displacement))
{
  // Interpolating a fold-free map onto a finer grid can fold it.
  StepRecord unused;
  if (!Correct(unused))
  {
    RepairField(m_Candidate.AsField(), { Criterion::Corner, plan.indicatorFloor }, m_Pinned);
    MeasureJacobians(unused);
  }
  std::swap(m_Map.displacement, m_Candidate);
}

Volume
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
    if (!observer(step, m_Map.displacement))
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
      std::swap(m_Map.displacement, m_Candidate);
      return true;
    }
  }
  return false;
}

/** What the steps left of the constraint's residual is removed by steps that serve nothing else. */
Volume
TimeStepper::Finish()
{
  constexpr int mostSteps = 40;
  StepRecord unused;
  for (int i = 0; m_Plan.preserveVolume && i < mostSteps && !VolumeIsKept(); ++i)
  {
    m_Control.SolveForVolume(m_Map);
    Advance(m_Map.displacement, m_Control.Velocity(), 1, Integrator::RungeKutta4, m_Candidate);
    if (!Correct(unused))
    {
      break;
    }
    std::swap(m_Map.displacement, m_Candidate);
  }
  return std::move(m_Map.displacement);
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
  Advance(m_Map.displacement, velocity, share, m_Plan.rungeKutta ? Integrator::RungeKutta4 : Integrator::Euler,
          m_Candidate);
  constexpr double mostInOnePass = 0.25;
  const int passes = static_cast<int>(std::ceil(share * m_Level.diffusion / mostInOnePass));
  for (int pass = 0; pass < passes; ++pass)
  {
    Volume & spare = m_Control.Spare();
    Smooth(m_Candidate, m_Grid.dimension, SmoothingWeights(m_Grid, share * m_Level.diffusion / passes),
           !m_Plan.freeBoundary, spare);
    std::swap(m_Candidate, spare);
  }
}

/** The paper's Algorithm 1: mend a few folds in the candidate, or return false for a shorter step. */
bool
TimeStepper::Correct(StepRecord & step)
{
  step.nodesCorrected = 0;
  const Nodes low = MeasureJacobians(step);
  if (low.empty())
  {
    return true;
  }
  if (static_cast<double>(low.size()) > m_Plan.correctedShare * static_cast<double>(Count(m_Grid.size)))
  {
    return false;
  }

  FieldEditor editor(m_Candidate.AsField(), m_Pinned);
  Correction correction(editor, { Criterion::Corner, m_Plan.indicatorFloor });
  const Nodes cells = editor.Union(low, [&](const Index3 & node) { return editor.CellsOf(node); });
  if (!correction.Unfold(correction.Failing(cells), 60).empty())
  {
    return false;
  }
  step.nodesCorrected = editor.Summary().nodesMoved;
  MeasureJacobians(step);
  return true;
}

/** Take the candidate's Jacobians, and return the nodes whose indicator is under the floor. */
Nodes
TimeStepper::MeasureJacobians(StepRecord & step)
{
  struct Part
  {
    FoldSummary summary;
    Nodes low;
  };
  const int length = m_Grid.size[0];
  const auto parts = MapBlocks(m_Grid.size, [&](const RowBlock & block) {
    Part part;
    for (const auto [y, z] : block)
    {
      float * indicator = m_Map.jacobians.Row(y, z, Deformation::Indicator);
      const double least = NodeJacobians(m_Candidate, y, z, { 0, length }, false, indicator,
                                         m_Map.jacobians.Row(y, z, Deformation::Determinant), part.summary);
      part.summary.indicatorMinimum = std::min(part.summary.indicatorMinimum, least);
      for (int x = 0; x < length && least < m_Plan.indicatorFloor; ++x)
      {
        if (indicator[x] < m_Plan.indicatorFloor)
        {
          part.low.push_back({ x, y, z });
        }
      }
    }
    return part;
  });
  Part whole;
  for (const Part & part : parts)
  {
    whole.summary.Merge(part.summary);
    whole.low.insert(whole.low.end(), part.low.begin(), part.low.end());
  }
  if (whole.summary.jacobianCount < static_cast<double>(Count(m_Grid.size)))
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
