#pragma once

#include "grid/Volume.h"

namespace itk::ocrdir
{
/** A displacement that may jump, after Siebert et al. (ConvexAdam, 2021).
 *
 * For every fourth node i of the grid and every whole shift s of up to `reach` voxels, C_i(s) is the
 * mean squared difference of two descriptors round that node. The choice of each node is then coupled to its
 * neighbours' ever more tightly, by turns:
 *
 *     s_i = argmin C_i(s) + theta |s - v_i|^2,    v = G * s
 *
 * Both descriptors are on one grid. Returns v, on the grid coarsened by `factors` and in its nodes. It may fold. */
Volume
SearchShifts(const ScalarImage & fixed, const Volume & warped, const Index3 & factors, int reach);
} // namespace itk::ocrdir
