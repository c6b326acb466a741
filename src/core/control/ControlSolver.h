#pragma once

#include "control/ControlSettings.h"
#include "control/ControlOperator.h"
#include "flow/Deformation.h"
#include "metric/Objective.h"

namespace itk::ocrdir
{
/** What the control equation has beside the paper's. */
struct ControlTerms
{
  std::optional<Vector3> along{}; // the one direction that the control may take, in nodes of the map's grid
  bool bulkModulus = false;       // the objective has one
};

/** The control u of one time step, by the augmented-Lagrangian iteration of the paper's section 4.3:
 *
 *     u      <- argmin D[omega + (dt / h) u] + tau / 2 |grad u|^2 - lambda . c(u) + beta / 2 |c(u)|^2
 *                      + |u - u_last|^2 / (2 gamma)
 *     lambda <- lambda - beta c(u),    where c(u) = div u + dh/dt is the constraint
 *
 * The unknown is v = dt u, measured in the finest spacing of the level's image. The part of the energy that is
 * linear in div v is p . div v, with the pressure p = beta dt dh/dt - lambda. */
class ControlSolver
{
public:
  /** `unit` is that spacing, and `firstStep` is 1 / N. The objective and the settings must outlive this. */
  ControlSolver(Objective & objective,
                const ControlSettings & settings,
                double unit,
                double firstStep,
                const ControlTerms & terms = {});

  /** Find the control from `map` at time t. Returns the data term's cost before the step. */
  double
  Solve(const Deformation & map, double t, double dt);

  /** Find the control that heeds no image, and only takes the determinant of `map` back towards 1. */
  void
  SolveForVolume(const Deformation & map);

  /** (dt / h) u, in nodes of the map's grid: the move that the step asks of each node. */
  Volume
  Velocity();

  /** The root mean square of dt (div u + dh/dt). */
  double
  ConstraintResidual();

private:
  void
  SetWeights(double dt);
  void
  SetConstraint(const Deformation & map, double t, double dt);
  Volume
  Linearize(const Deformation & map);
  void
  Update(const Deformation & map, const Volume & center, bool atControl);
  Volume
  Vectors();
  double
  Evaluate(const Legs & legs);
  double
  CostOfControl(const Deformation & map);
  double
  Regularization();
  bool
  Descend(const Deformation & map, double & cost);
  double
  DistanceTo(const Volume & control);
  void
  UpdateMultiplier();
  void
  WriteConstraint(Volume & violation) const;

  Objective & m_Objective;
  const ControlSettings & m_Settings;
  double m_Unit;
  double m_FirstStep;
  double m_LastStep;
  ControlOperator m_Operator; // without the data term
  Volume m_Control;
  Volume m_Source;         // dt dh/dt
  Volume m_Pressure;       // beta source - lambda
  Volume m_Multiplier;     // lambda; empty where it stays zero
  Volume m_InverseDensity; // 1 / h; empty where h is 1
  Volume m_First;          // the control as the step began
  Volume m_Previous;       // and as the inner iteration did
  Volume m_Accepted;       // this and the next serve the line search
  Legs m_Trial;
  Volume m_BulkModulus;
  std::optional<Vector3> m_Along; // a unit vector, as the control measures it
};
} // namespace itk::ocrdir
