#pragma once

#include "system/Files.h"

namespace itk::ocrdir
{
/** Throws if the file is of a known kind that is not read, and names the kind and the way out. */
void
RefuseForeign(const Path & path);
} // namespace itk::ocrdir
