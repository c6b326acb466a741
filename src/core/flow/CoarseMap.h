#pragma once

#include "grid/Volume.h"

namespace itk::ocrdir
{
/** A displacement in nodes of the fixed grid coarsened by `factors`. Empty for the identity. */
struct CoarseMap
{
  Volume displacement;
  Index3 factors{ 1, 1, 1 };
};

/** The same map on the fixed grid coarsened by other factors. A fixed boundary stays at zero. */
Volume
Regrid(const CoarseMap & map, const Geometry & fixed, const Index3 & factors, bool fixedBoundary);

/** What is left of a whole map once `affine` is taken out of it: the reverse of Assembler. */
CoarseMap
Disassemble(const FieldView & field, const Affine & affine);

/** A map from fixed to moving points, x -> linear(x + d(x)). The displacement d counts nodes of `grid`. */
struct Mapping
{
  Affine linear;
  const Volume * displacement = nullptr; // null is zero
  Geometry grid;
};

/** The displacement of a mapping at the nodes of another grid. Empty if it has none. */
Volume
DisplacementOn(const Geometry & grid, const Mapping & mapping);

/** `moving` on the fixed `grid`, and NaN where it does not reach. */
Volume
Warped(const Geometry & grid, const ScalarImage & moving, const Mapping & mapping);

/** The same, for whoever already has its DisplacementOn that grid. */
Volume
Warped(const Geometry & grid, const ScalarImage & moving, const Mapping & mapping, const Volume & shift);

/** What the solver finds. */
struct Solution
{
  Affine linear;
  CoarseMap map;
  Geometry fixed;

  /** It lasts as long as the solution. */
  Mapping
  View() const
  {
    return { linear, &map.displacement, Coarsen(fixed, map.factors) };
  }
};
} // namespace itk::ocrdir
