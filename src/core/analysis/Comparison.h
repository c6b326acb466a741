#pragma once

#include "analysis/Analysis.h"
#include "analysis/Thumbnail.h"
#include "flow/CoarseMap.h"

namespace itk::ocrdir
{
/** `shown` are the two thumbnails with as much of their fills as counts. */
Comparison
Compare(const Thumbnails & pair, const Both<const ScalarImage *> & shown, const Mapping & mapping);
} // namespace itk::ocrdir
