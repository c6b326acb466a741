#pragma once

#include "grid/Volume.h"
#include "control/ControlSettings.h"

namespace itk::ocrdir
{
/** The mass density h and its rate dh/dt. */
struct Density
{
  double value = 1;
  double rate = 0;
};

/** The paper's paths (its section 3.2.4) from a first density of 1 to a last density g:
 *
 *     P1: h = 1 - t + t g      P2: h = g^t      P3: h = (1 - t) det grad omega + t g      P4: h = g */
Density
HomotopyAt(HomotopyKind kind, double t, double g, double determinant);

/** g: the share of a Gaussian round `position` that lies in the image, a product of error functions.
 * Its width is the paper's 0.01 of the longest side. Positions and size count nodes. */
double
MassInside(const Vector3 & position, const Index3 & size, const Vector3 & spacing);
} // namespace itk::ocrdir
