#pragma once

#include "grid/Workspace.h"
#include "metric/Linearization.h"

#include <optional>

namespace itk::ocrdir
{
/** The way to one image's points, phi(x) = A (x + d(x)). A is linear. The displacement d lives on the map's grid, and
 * counts its nodes. */
struct Leg
{
  Affine linear;
  const Volume * displacement = nullptr; // null is zero
};

/** Where two images are compared: on the fixed one's grid, or on a grid half way, to which both are carried. */
struct Domain
{
  Index3 mapFactors; // from that grid to the map's
  std::optional<Geometry> halfway{};
  std::shared_ptr<Workspace> workspace = std::make_shared<Workspace>();
};

/** One summand D_i of the objective, as a function of the map.
 *
 * A term gives its value, and what Gauss-Newton needs of it for a further move m of each node, applied before the map:
 *
 *     D_i[phi(x + m)]  ~  D_i[phi] + sum over nodes of (g . m + m . H m / 2)
 *
 * From half way, the moving image's leg takes m / 2 and the fixed image's -m / 2. */
class Term
{
public:
  virtual ~Term() = default;

  /** D_i / Extent(). `toFixed` counts only from half way. */
  virtual double
  Evaluate(const Leg & toMoving, const Leg & toFixed) = 0;

  /** How many nodes' worth of the image the last value was a mean over. */
  virtual double
  Extent() const = 0;

  /** Write g and H of the last evaluation (see Linearization.h), or with `add` add them. A move of 1 is `unit` long
   * in physical space, along the grid's axes. */
  virtual void
  Linearize(double unit, bool add, Volume & linearization) = 0;

  /** Add the K of the last linearisation, if its quadratic part also has K (div m)^2 / 2. */
  virtual void
  AddBulkModulus(Volume & /*modulus*/) const
  {}

  /** Give back the workspace that the last evaluation holds. Linearize then needs a new one. */
  virtual void
  Release()
  {}
};
} // namespace itk::ocrdir
