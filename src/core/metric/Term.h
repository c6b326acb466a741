#pragma once

#include "grid/Volume.h"
#include "metric/Linearization.h"

namespace itk::ocrdir
{
/** One summand D_i of the objective, as a function of the map phi(x) = A (x + d(x)).
 *
 * A is linear. The displacement d lives on the map's grid, and counts its nodes. A term gives its value, and what
 * Gauss-Newton needs of it for a further move m of each node, applied before the map:
 *
 *     D_i[phi(x + m)]  ~  D_i[phi] + sum over nodes of (g . m + m . H m / 2) */
class Term
{
public:
  virtual ~Term() = default;

  /** D_i / Extent(). A null `displacement` is zero. */
  virtual double
  Evaluate(const Affine & linear, const Volume * displacement) = 0;

  /** How many nodes' worth of the image the last value was a mean over. */
  virtual double
  Extent() const = 0;

  /** Write g and H of the last evaluation (see Linearization.h), or with `add` add them. A move of 1 is `unit` long
   * in physical space, along the grid's axes. */
  virtual void
  Linearize(double unit, bool add, Volume & linearization) const = 0;
};
} // namespace itk::ocrdir
