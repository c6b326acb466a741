#pragma once

#include "jobs/Registration.h"

// The jobs on one tile of a pair or a field that is too large for memory. They run inside Context::Run.

namespace itk::ocrdir
{
/** The next level of a pyramid: every `factors`-th voxel, after smoothing. */
Image
ReduceTile(const Image & image, const Index3 & factors);

/** A field at the nodes of a finer grid. */
Image
UpsampleTile(const Image & displacements, const Geometry & grid);

/** Check a box of a tile of a field. The tile's first node is at `offset` in the whole. */
FoldSummary
CheckTile(const Image & displacements, Criterion criterion, const Box & box, const Index3 & offset);
} // namespace itk::ocrdir
