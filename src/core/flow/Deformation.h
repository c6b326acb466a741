#pragma once

#include "grid/Volume.h"

namespace itk::ocrdir
{
/** The state omega(x) = x + displacement(x), in nodes of its grid, and what is known of its Jacobian. */
struct Deformation
{
  static constexpr int Indicator = 0; // channels of `jacobians`, as NodeJacobians writes them
  static constexpr int Determinant = 1;

  Volume displacement;
  Volume jacobians;
};
} // namespace itk::ocrdir
