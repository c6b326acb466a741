#pragma once

#include "formats/Field.h"
#include "formats/Link.h"
#include "system/Destination.h"

// A linear transform as rows of plain numbers, as FLIRT, greedy and NiftyReg write it.

namespace itk::ocrdir
{
/** The grids of the fixed and the moving image, on which FLIRT's matrices depend. */
using Grids = std::array<std::optional<Geometry>, 2>;

bool
IsMatrixFile(const Path & path);

/** Throws if the convention is not given, since the file cannot say it. */
Link
ReadMatrix(const Path & path, std::optional<Convention> convention, const Grids & grids);

/** The matrix that a tool of that convention stores for a map. */
Affine
InConvention(const Affine & affine,
             int dimension,
             Convention convention,
             const Grids & grids,
             const std::string & name);

OutputFile
MatrixFile(const std::string & name, const Affine & affine, int dimension, Convention convention, const Grids & grids);
} // namespace itk::ocrdir
