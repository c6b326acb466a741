#pragma once

#include "flow/Deformation.h"

namespace itk::ocrdir
{
enum class Integrator
{
  Euler,
  RungeKutta4
};

/** The paper's prediction (section 4.2): omega <- omega o psi, where psi follows dx/dt = v(x) for the time T.
 *
 *     k1 = v(x),  k2 = v(x + T k1 / 2),  k3 = v(x + T k2 / 2),  k4 = v(x + T k3)
 *     psi(x) = x + T (k1 + 2 k2 + 2 k3 + k4) / 6,  or for Euler's method x + T k1
 *
 * v is `velocity` and T is `duration`. All count nodes of one grid; past a face, the face's values continue. */
void
Advance(const Volume & displacement, const Volume & velocity, double duration, Integrator integrator, Volume & out);

/** The same for each leg, by its share. */
inline void
Advance(const Legs & legs, const Volume & velocity, double duration, Integrator integrator, Legs & out)
{
  for (std::size_t leg = 0; leg < legs.size(); ++leg)
  {
    Advance(legs[leg], velocity, duration * ShareOfStep(leg, legs.size()), integrator, out[leg]);
  }
}
} // namespace itk::ocrdir
