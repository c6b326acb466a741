#pragma once

#include "grid/Volume.h"

#include <optional>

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

/** What is left of a whole map once `affine` is taken out of it: the reverse of Assemble. */
CoarseMap
Disassemble(const FieldView & field, const Affine & affine);

/** Write the whole map into `field`: `map`, then `affine`, then the initial field if there is one. */
void
Assemble(const CoarseMap & map,
         const Affine & affine,
         const std::optional<FieldView> & initial,
         const FieldView & field);
} // namespace itk::ocrdir
