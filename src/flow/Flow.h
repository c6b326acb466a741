#pragma once

#include "grid/Volume.h"

namespace itk::ocrdir
{
enum class Integrator
{
  Euler,
  RungeKutta4
};

/** Compose a map with a flow: out is the displacement of x -> map(flow(x)), where the flow follows the steady
 * `velocity` for `duration`. All count nodes of one grid; past a face, the face's values continue. */
void
Advance(const Volume & displacement, const Volume & velocity, double duration, Integrator integrator, Volume & out);
} // namespace itk::ocrdir
