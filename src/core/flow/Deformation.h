#pragma once

#include "grid/Volume.h"

#include <vector>

namespace itk::ocrdir
{
/** The displacements that lead to the images, in nodes of one grid: the moving image's and, from half way, the fixed
 * image's. */
using Legs = std::vector<Volume>;

/** How much of a step a leg takes. From half way the two go opposite ways. */
inline double
ShareOfStep(std::size_t leg, std::size_t legs)
{
  return (leg == 0 ? 1.0 : -1.0) / static_cast<double>(legs);
}

inline Legs
OneLeg(Volume displacement)
{
  Legs legs;
  legs.push_back(std::move(displacement));
  return legs;
}

/** The state omega(x) = x + displacement(x), and what is known of its Jacobian. With two legs, the indicator is the
 * lesser of theirs, and the determinant is that of the whole map. */
struct Deformation
{
  static constexpr int Indicator = 0; // channels of `jacobians`, as NodeJacobians writes them
  static constexpr int Determinant = 1;

  Legs legs;
  Volume jacobians;
};
} // namespace itk::ocrdir
