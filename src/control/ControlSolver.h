#pragma once

#include "control/Multigrid.h"
#include "flow/Deformation.h"
#include "itkOCRDIRSettings.h"
#include "metric/DataTerm.h"

namespace itk::ocrdir
{
/** The control of one time step, by the paper's augmented-Lagrangian iteration.
 *
 * It minimises the data term at omega + (dt / h) u plus tau / 2 |grad u|^2, subject to div u + dh/dt = 0.
 * The unknown is v = dt u, measured in the finest spacing of the level's image. */
class ControlSolver
{
public:
  /** `unit` is that spacing, and `firstStep` is 1 / N. The data term and the settings must outlive this. */
  ControlSolver(DataTerm & data, const Settings & settings, double unit, double firstStep);

  /** Find the control from `map` at time t. Returns the data term's cost before the step. */
  double
  Solve(const Deformation & map, double t, double dt);

  /** Find the control that heeds no image, and only takes the determinant of `map` back towards 1. */
  void
  SolveForVolume(const Deformation & map);

  /** (dt / h) u, in nodes of the map's grid: the move that the step asks of each node. */
  const Volume &
  Velocity();

  /** Working space of the velocity's shape, free between solves. */
  Volume &
  Spare()
  {
    return m_Solver.Spare();
  }

  /** The root mean square of dt (div u + dh/dt). */
  double
  ConstraintResidual();

private:
  void
  SetWeights(double dt);
  void
  SetConstraint(const Deformation & map, double t, double dt);
  void
  Linearize(const Deformation & map);
  double
  CostOfControl(const Deformation & map);
  double
  Regularization();
  bool
  Descend(const Deformation & map, double & cost);
  void
  UpdateMultiplier();

  DataTerm & m_Data;
  const Settings & m_Settings;
  double m_Unit;
  double m_FirstStep;
  double m_LastStep;
  ControlOperator m_Operator;
  ControlOperator m_Regularizer; // the same without the data term
  MultigridSolver m_Solver;
  Volume m_Control;
  Volume m_Terms;
  Volume m_Work;
  Volume m_Source;         // dt dh/dt
  Volume m_Pressure;       // beta source - lambda
  Volume m_Multiplier;     // lambda; empty where it stays zero
  Volume m_InverseDensity; // 1 / h; empty where h is 1
  Volume m_Previous;       // this and the next serve the line search
  Volume m_Trial;
};
} // namespace itk::ocrdir
