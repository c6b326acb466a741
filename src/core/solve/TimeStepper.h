#pragma once

#include "control/ControlSolver.h"
#include "fold/FieldEditor.h"
#include "plan/Plan.h"

namespace itk::ocrdir
{
/** The paper's Algorithm 2 (section 4.5.3), on one level: d omega / dt = u / h from t = 0 to 1, where each step's
 * control u lowers the objective subject to div u + dh/dt = 0. The map omega has no fold between steps. */
class TimeStepper
{
public:
  /** Receives each step and the map after it, and returns whether to go on. */
  using Observer = std::function<bool(const StepRecord &, const Volume &)>;

  /** Starts from `displacement`, unfolding it if need be. `unit` is the finest spacing of the level's image.
   * The objective, the plan and the level must outlive this. */
  TimeStepper(Objective & objective, const Plan & plan, const LevelPlan & level, double unit, Volume displacement);

  /** Follow the flow from t = 0 to 1, and hand over the map. */
  Volume
  Run(const Observer & observer);

private:
  bool
  PredictAndCorrect(const Volume & velocity, StepRecord & step);
  void
  Predict(const Volume & velocity, double share);
  bool
  Correct(StepRecord & step);
  Nodes
  MeasureJacobians(StepRecord & step);
  double
  NextTimeStep(const StepRecord & step) const;
  Volume
  Finish();
  bool
  VolumeIsKept() const;

  const Plan & m_Plan;
  const LevelPlan & m_Level;
  Geometry m_Grid;
  NodePredicate m_Pinned;
  ControlSolver m_Control;
  Deformation m_Map;
  Volume m_Candidate;
};
} // namespace itk::ocrdir
