#pragma once

#include "formats/Image.h"

namespace itk::ocrdir
{
/** A grey image as floats, with NaN in place of a padding value such as -3024 round a CT. */
Image
Unpadded(Image image);
} // namespace itk::ocrdir
