#pragma once

#include "grid/Transfer.h"

namespace itk::ocrdir
{
/** The means, over windows about five voxels wide, of the values that `at` gives for each node of `grid`.
 * They lie on every second voxel. `passes` widens the window, to about 5 sqrt(1 + 2 passes) voxels. */
ScalarImage
LocalMeans(const Geometry & grid,
           int channels,
           int passes,
           const std::function<void(const Index3 & node, float * values)> & at);

/** For each node, the distance along the axes to the nearest one of `counts`, in physical units. */
Volume
DistanceTo(const Geometry & grid, const std::function<bool(const Index3 &)> & counts);
} // namespace itk::ocrdir
