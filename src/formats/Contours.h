#pragma once

#include "formats/Provenance.h"

// Between closed contours and pixels. Points are the indices of a slice, and their third coordinate is not read.

namespace itk::ocrdir
{
using Loop = std::vector<Vector3>;

/** Call `run(y, from, to)` for each stretch of the lines y = k / `lines` + `first` that lies inside an odd number of
 * loops. Only the lines from 0 to `count` are visited, and `y` is their number k. */
void
ForEachRun(const std::vector<Loop> & loops,
           double first,
           int lines,
           int count,
           const std::function<void(int, double, double)> & run);

/** Where a slice, linearly interpolated and padded with 0, is a half. Each hole is joined to the loop round it by a cut
 * of no width, so that readers agree whether they unite a plane's loops or take their parity. */
std::vector<Loop>
TraceLoops(const std::vector<float> & values, int width, int height);
} // namespace itk::ocrdir
