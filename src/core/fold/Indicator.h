#pragma once

#include "grid/Volume.h"
#include "itkOCRDIRFolds.h"

#include <vector>

// The paper's indicator (section 4.5.2) at a node x, with one-sided differences along each axis:
//
//     R(x) = min over signs s in {-1, 1}^d of det[ s_a (phi(x + s_a e_a) - phi(x)) ], a = 1 ... d
//
// These vector kernels judge a displacement given in nodes of its grid.
// They work in float, so they decide only what is clear; Cell settles the rest from the stored values.

namespace itk::ocrdir
{
/** For row (y, z): the paper's indicator, which is the least of each node's 4 or 8 corner determinants, and the
 * determinant of central differences, which is their mean. Both are NaN next to a NaN. The finite ones are added
 * to the determinant statistics of `summary` over `range`; with `logarithms`, to those of log det too.
 * Returns the least indicator in the range. */
double
NodeJacobians(const Volume & displacement,
              int y,
              int z,
              Range range,
              bool logarithms,
              float * indicator,
              float * determinant,
              FoldSummary & summary);

/** For the cells of row (y, z): the least corner determinant where the cell clearly passes, and NaN otherwise. */
void
ScreenCells(const Volume & displacement, int y, int z, const FoldTest & test, float * least);
} // namespace itk::ocrdir
