#pragma once

#include "control/ControlSolver.h"
#include "flow/Flow.h"
#include "fold/FieldEditor.h"
#include "guide/RigidBodies.h"
#include "plan/Plan.h"

namespace itk::ocrdir
{
/** The paper's Algorithm 2 (section 4.5.3), on one level: d omega / dt = u / h from t = 0 to 1, where each step's
 * control u lowers the objective subject to div u + dh/dt = 0. The map omega has no fold between steps. */
class TimeStepper
{
public:
  /** Receives each step and the map after it, and returns whether to go on. */
  using Observer = std::function<bool(const StepRecord &, const Legs &)>;

  /** Starts from `legs`, unfolding them if need be. `unit` is the finest spacing of the level's image.
   * The objective, the plan and the level must outlive this. With `along`, a direction in nodes, the map changes only
   * that way. `bodies` stay rigid. */
  TimeStepper(Objective & objective,
              const Plan & plan,
              const LevelPlan & level,
              double unit,
              Legs legs,
              const std::optional<Vector3> & along = std::nullopt,
              RigidBodies * bodies = nullptr);

  /** Follow the flow from t = 0 to 1, and hand over the map. */
  Legs
  Run(const Observer & observer);

private:
  bool
  PredictAndCorrect(const Volume & velocity, StepRecord & step);
  Legs
  Advanced(const Volume & velocity, double share, Integrator integrator);
  Legs
  Predict(const Volume & velocity, double share);
  bool
  Accept(Legs candidate, StepRecord & step);
  bool
  Correct(Legs & legs, StepRecord & step);
  std::array<Nodes, 2>
  MeasureJacobians(const Legs & legs, StepRecord & step);
  double
  NextTimeStep(const StepRecord & step) const;
  Legs
  Finish();
  bool
  VolumeIsKept() const;

  const Plan & m_Plan;
  const LevelPlan & m_Level;
  Geometry m_Grid;
  NodePredicate m_Pinned;
  Workspace & m_Workspace;
  ControlSolver m_Control;
  Deformation m_Map;
  std::optional<Vector3> m_Along;
  RigidBodies * m_Bodies;
};
} // namespace itk::ocrdir
