#pragma once

#include "system/Files.h"

namespace itk::ocrdir
{
/** Give a new file or folder the owner, the group, the mode and the access lists of the one that it is to replace.
 * Returns whether it now has them all. Where the group cannot be kept, the new one may do what anybody could. */
bool
InheritAccess(const Path & fresh, const Path & earlier);
} // namespace itk::ocrdir
