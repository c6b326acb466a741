#pragma once

#include "flow/Deformation.h"
#include "flow/Halfway.h"

namespace itk::ocrdir
{
/** A map while it is being found: one leg from the fixed grid, or two from the grid half way. */
struct Flowing
{
  Geometry fixed;
  std::optional<Halfway> halfway;
  Affine linear;
  Legs legs{}; // on Grid() coarsened by `factors`; none for the identity
  Index3 factors{ 1, 1, 1 };

  const Geometry &
  Grid() const
  {
    return halfway ? halfway->Grid() : fixed;
  }

  std::size_t
  LegCount() const
  {
    return halfway ? 2 : 1;
  }

  /** From the points of Grid() to fixed points, and to moving points. */
  Both<Affine>
  LinearLegs() const
  {
    return halfway ? halfway->Split(linear) : Both<Affine>{ Affine{}, linear };
  }
};
} // namespace itk::ocrdir
