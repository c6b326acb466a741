#pragma once

#include "grid/Volume.h"

// Moving data between a grid and its coarsening (see Coarsen), with tent weights both ways. For a factor f:
//
//     (P c)(x) = sum_i max(1 - |x / f - i|, 0) c_i,    R = P^T / f

namespace itk::ocrdir
{
/** Writes fine row (y, z) into the first channels of `rows`, whose further channels are its own to use.
 * Returns the part that it wrote, which starts on a whole vector; the rest counts as zero. */
using RowProducer = std::function<Range(int y, int z, Volume & rows)>;

/** The adjoint of prolongation, divided by the product of the factors: a local mean, inside the grid.
 * Fine rows are made on demand and used while in cache, so the fine volume need not exist.
 * With `add`, the result is added to what `coarse` holds. */
void
Restrict(const Index3 & fineSize,
         const Index3 & factors,
         int spareRows,
         const RowProducer & produce,
         Volume & coarse,
         bool add = false);

/** The same for the leading channels of a volume. */
void
Restrict(const Volume & fine, const Index3 & factors, Volume & coarse);

/** Interpolate the leading channels of `coarse` linearly over `range` of fine row (y, z), into consecutive rows at
 * `out`. The range starts on a multiple of Volume::Alignment. */
void
ProlongRow(const Volume & coarse,
           int channels,
           const Index3 & factors,
           int y,
           int z,
           Range range,
           float * out,
           std::ptrdiff_t pitch);

/** Smooth and shrink an image. Voxels that are NaN take no part, and a coarse voxel made mostly of them is NaN. */
ScalarImage
Reduce(const Geometry & grid, const std::function<void(int y, int z, float * row)> & read, const Index3 & factors);
} // namespace itk::ocrdir
