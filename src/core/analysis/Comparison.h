#pragma once

#include "analysis/Pair.h"

namespace itk::ocrdir
{
/** The mapping runs from the first thumbnail to the second. */
Comparison
Compare(const Direction & way, const Mapping & mapping);
} // namespace itk::ocrdir
