#pragma once

#include "grid/Volume.h"

namespace itk::ocrdir
{
/** A smooth gain between two images of one contrast: log(F / W) = b(x), a cubic polynomial, fitted robustly where
 * both are bright. `small` is a reduced copy of the fixed image, and `warped` the moving one on its grid.
 * If b explains much of what differs, it is divided out of `fixed`. Returns whether it was. */
bool
RemoveBias(const Picture & small, const Volume & warped, Picture & fixed);
} // namespace itk::ocrdir
