#include "control/ControlSolver.h"

#include "control/Homotopy.h"
#include "control/Multigrid.h"
#include "control/Pointwise.h"
#include "flow/Flow.h"
#include "grid/Algebra.h"
#include "grid/Parallel.h"

namespace itk::ocrdir
{
ControlSolver::ControlSolver(Objective & objective,
                             const ControlSettings & settings,
                             double unit,
                             double firstStep,
                             const ControlTerms & terms)
  : m_Objective(objective)
  , m_Settings(settings)
  , m_Unit(unit)
  , m_FirstStep(firstStep)
  , m_LastStep(firstStep)
  , m_Operator{ objective.MapGrid().dimension, 1 / unit * Spacing(objective.MapGrid()), !settings.freeBoundary }
  , m_Control(objective.MapGrid().size, m_Operator.dimension)
  , m_Source(m_Control.Size())
  , m_Pressure(m_Control.Size())
{
  m_Control.Fill(0); // a fresh page that is read before it is written faults twice
  if (settings.innerIterations > 1)
  {
    m_Multiplier = Volume(m_Control.Size());
  }
  // Mass crosses a free boundary, so g is 1 there, and only P3 leaves h anything but 1.
  if (!settings.freeBoundary || settings.homotopy == HomotopyKind::P3)
  {
    m_InverseDensity = Volume(m_Control.Size());
  }
  if (settings.innerIterations > 1)
  {
    m_First = Volume(m_Control.Size(), m_Operator.dimension);
    m_Previous = Volume(m_Control.Size(), m_Operator.dimension);
    m_Accepted = Volume(m_Control.Size(), m_Operator.dimension);
    for (int leg = 0; leg < (objective.HalfwaySpace() ? 2 : 1); ++leg)
    {
      m_Trial.emplace_back(m_Control.Size(), m_Operator.dimension);
    }
  }
  if (terms.bulkModulus)
  {
    m_BulkModulus = Volume(m_Control.Size());
  }
  if (terms.along)
  {
    const Vector3 direction = Scaling(m_Operator.spacing).Linear(*terms.along);
    m_Along = 1 / Norm(direction) * direction;
  }
}

double
ControlSolver::Solve(const Deformation & map, double t, double dt)
{
  SetWeights(dt);
  SetConstraint(map, t, dt);
  // The last control starts this one: v = dt u, so it is rescaled to the new dt.
  Combine(m_Settings.carryOver * dt / std::exchange(m_LastStep, dt), m_Control, 0, m_Control, m_Control);
  const double before = Evaluate(map.legs);

  if (m_Settings.innerIterations == 1)
  {
    // The data term is linearised at the map itself, so the step costs one pass over the images.
    Update(map, m_Control, false);
    return before;
  }

  const double atRest = before * m_Objective.Extent();
  double cost = CostOfControl(map);
  if (cost > atRest)
  {
    m_Control.Fill(0);
    cost = CostOfControl(map);
  }
  Combine(1, m_Control, 0, m_Control, m_First);
  for (int i = 0; i < m_Settings.innerIterations; ++i)
  {
    Combine(1, m_Control, 0, m_Control, m_Previous);
    // One linearisation leaves sharp edges short of the minimum that the multiplier's update assumes.
    const bool stuck = !Descend(map, cost) || !Descend(map, cost);
    UpdateMultiplier();
    if (DistanceTo(m_Previous) <= m_Settings.tolerance * DistanceTo(m_First))
    {
      break;
    }
    cost = stuck ? CostOfControl(map) : cost;
  }
  return before;
}

void
ControlSolver::SolveForVolume(const Deformation & map)
{
  constexpr int iterations = 6;
  SetWeights(m_FirstStep);
  m_InverseDensity = Volume();
  m_Control.Fill(0);
  ScaledLogarithm(map.jacobians, Deformation::Determinant, m_Operator.divergence, 0, m_Pressure);
  Volume flat = m_Objective.Scratch().Take(m_Control.Size(), CurvatureChannels(m_Operator.dimension));
  flat.Fill(0);
  ControlOperator whole = m_Operator;
  whole.curvature = &flat;
  Volume right = Vectors();
  whole.Forcing(0, m_Control, nullptr, m_Pressure, right);
  SolveByMultigrid(whole, iterations, right, m_Control, m_Objective.Scratch(), m_Along);
}

void
ControlSolver::SetWeights(double dt)
{
  // With v = dt u as the unknown, a longer step weakens every term but the data's.
  double scale = std::pow(m_FirstStep / dt, 2);
  double screening = m_Settings.gamma;
  if (m_Settings.paperUnits)
  {
    const Vector3 sides = Scaling(ToVector(m_Control.Size())).Linear(m_Operator.spacing);
    scale = std::pow(255 * dt, -2);
    screening *= std::pow(std::max({ sides[0], sides[1], sides[2] }), 2);
  }
  m_Operator.smoothness = scale * m_Settings.tau;
  m_Operator.divergence = scale * m_Settings.beta;
  m_Operator.proximal = m_Operator.smoothness / screening;
}

/** The source s in div v + s = 0 is dt dh/dt, plus the share of log det that this step is to undo. */
void
ControlSolver::SetConstraint(const Deformation & map, double t, double dt)
{
  const Index3 & size = m_Source.Size();
  ScaledLogarithm(map.jacobians, Deformation::Determinant, m_Settings.volumeRestoration * dt / m_FirstStep,
                  m_Settings.volumeStiffening, m_Source);
  if (!m_InverseDensity.Empty())
  {
    ForEachRow(size, [&](int y, int z) {
      for (Index3 node{ 0, y, z }; node[0] < size[0]; ++node[0])
      {
        const Vector3 position = ToVector(node) + map.legs.front().VectorAt(node);
        const double g = m_Settings.freeBoundary ? 1 : MassInside(position, size, m_Operator.spacing);
        const Density h = HomotopyAt(m_Settings.homotopy, t, g, map.jacobians.At(node, Deformation::Determinant));
        m_InverseDensity.At(node) = static_cast<float>(1 / h.value);
        m_Source.At(node) += static_cast<float>(dt * h.rate);
      }
    });
  }
  if (m_Multiplier.Empty())
  {
    return Combine(m_Operator.divergence, m_Source, 0, m_Source, m_Pressure); // p = beta s
  }
  // Lambda goes on from the last step. It weighs div u, which is div v / dt.
  Combine(m_LastStep / dt, m_Multiplier, 0, m_Multiplier, m_Multiplier);
  Combine(m_Operator.divergence, m_Source, -1, m_Multiplier, m_Pressure); // p = beta s - lambda
}

/** H and g of the last evaluation, which this uses up. */
Volume
ControlSolver::Linearize(const Deformation & map)
{
  Volume terms = m_Objective.Scratch().Take(m_Control.Size(), TermChannels(m_Operator.dimension));
  m_Objective.Linearize(m_Unit, terms);
  m_Objective.Release();
  m_Along ? ProjectCurvature(*m_Along, m_Operator.dimension, terms) : void();
  if (!m_BulkModulus.Empty())
  {
    // The operator has the squares of the divergence's summands, and this many times their sum bounds its square.
    const Vector3 n = m_Along.value_or(Vector3{});
    const double summands =
      m_Along ? std::pow(std::abs(n[0]) + std::abs(n[1]) + std::abs(n[2]), 2) : m_Operator.dimension;
    m_Objective.BulkModulus(m_BulkModulus);
    Combine(summands, m_BulkModulus, 0, m_BulkModulus, m_BulkModulus);
  }
  if (!m_InverseDensity.Empty())
  {
    ScaleTerms(m_InverseDensity, m_Operator.dimension, terms);
  }
  if (m_Settings.foldDamping > 0)
  {
    DampNearFolds(map.jacobians, Deformation::Indicator, m_Settings.indicatorFloor,
                  m_Settings.foldDamping * m_Operator.smoothness, m_Operator.dimension, terms);
  }
  return terms;
}

/** v <- v + A^-1 (b - A v), with b = center / gamma - g - div^T p. The last evaluation was at the map or, with
 * `atControl`, at the map moved by v, where g already holds H v. */
void
ControlSolver::Update(const Deformation & map, const Volume & center, bool atControl)
{
  const Volume terms = Linearize(map);
  ControlOperator whole = m_Operator;
  whole.curvature = &terms;
  whole.bulkModulus = m_BulkModulus.Empty() ? nullptr : &m_BulkModulus;
  Volume residual = Vectors();
  ForEachRow(residual.Size(), [&](int y, int z) {
    whole.ForcingRow(whole.proximal, center, &terms, m_Pressure, y, z, residual);
    (atControl ? m_Operator : whole).ResidualRow(m_Control, residual, y, z, residual.Row(y, z));
  });
  SolveByMultigrid(whole, m_Settings.solverIterations, residual, m_Control, m_Objective.Scratch(), m_Along);
}

/** Working space of the control's shape. */
Volume
ControlSolver::Vectors()
{
  return m_Objective.Scratch().Take(m_Control.Size(), m_Control.Channels());
}

Volume
ControlSolver::Velocity()
{
  Volume velocity = Vectors();
  ToNodes(m_Control, m_InverseDensity, m_Operator.spacing, velocity);
  return velocity;
}

double
ControlSolver::Evaluate(const Legs & legs)
{
  return m_Objective.Evaluate(&legs.front(), &legs.back());
}

double
ControlSolver::CostOfControl(const Deformation & map)
{
  Advance(map.legs, Velocity(), 1, Integrator::Euler, m_Trial);
  const double cost = Evaluate(m_Trial);
  return cost * m_Objective.Extent();
}

/** The augmented Lagrangian less its data term and a constant, with m_Previous as the proximal centre. */
double
ControlSolver::Regularization()
{
  Volume work = Vectors();
  const double quadratic = m_Operator.Apply(m_Control, nullptr) / 2;
  m_Operator.Forcing(m_Operator.proximal, m_Previous, nullptr, m_Pressure, work);
  return quadratic - Dot(work, m_Control);
}

/** One Gauss-Newton update from the control last evaluated, halved until the energy falls. False if it never does. */
bool
ControlSolver::Descend(const Deformation & map, double & cost)
{
  Combine(1, m_Control, 0, m_Control, m_Accepted);
  const double energy = cost + Regularization();
  Update(map, m_Previous, true);

  constexpr int mostHalvings = 5;
  for (int halvings = 0; halvings <= mostHalvings; ++halvings)
  {
    cost = CostOfControl(map);
    if (cost + Regularization() < energy)
    {
      return true;
    }
    Combine(0.5, m_Control, 0.5, m_Accepted, m_Control);
  }
  std::swap(m_Control, m_Accepted);
  return false;
}

double
ControlSolver::DistanceTo(const Volume & control)
{
  Volume difference = Vectors();
  Combine(1, m_Control, -1, control, difference);
  return std::sqrt(Dot(difference, difference));
}

void
ControlSolver::UpdateMultiplier()
{
  const double beta = m_Operator.divergence;
  Volume & violation = m_Pressure; // its memory is free until the last line
  WriteConstraint(violation);
  Combine(1, m_Multiplier, -beta, violation, m_Multiplier); // lambda <- lambda - beta (div u + dh/dt)
  Combine(beta, m_Source, -1, m_Multiplier, m_Pressure);    // p = beta dh/dt - lambda
}

/** dt c(u) = div v + dt dh/dt. */
void
ControlSolver::WriteConstraint(Volume & violation) const
{
  m_Operator.Divergence(m_Control, violation);
  Combine(1, violation, 1, m_Source, violation);
}

double
ControlSolver::ConstraintResidual()
{
  Volume residual(m_Source.Size());
  WriteConstraint(residual);
  return std::sqrt(Dot(residual, residual) / static_cast<double>(Count(residual.Size())));
}
} // namespace itk::ocrdir
