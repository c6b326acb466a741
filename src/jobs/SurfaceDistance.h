#pragma once

#include "itkOCRDIRFolds.h"

namespace itk::ocrdir
{
/** Between two sets of voxels that lie in `box`: a quantile of the distances from each surface to the other, and of
 * those two the greater; and the mean of all the distances. A surface is the voxels with a side that the set lacks. NaN
 * if a set is empty. */
std::pair<double, double>
SurfaceDistance(const Geometry & grid, const Box & box, const std::array<NodePredicate, 2> & sets, double quantile);
} // namespace itk::ocrdir
