#pragma once

#include "metric/Metric.h"

namespace itk::ocrdir
{
/** For each row, the whole vectors that lie within a few voxels of anything that either image shows. */
std::vector<Range>
ForegroundRows(const ImagePair & pair, bool symmetric);
} // namespace itk::ocrdir
