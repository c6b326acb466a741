#pragma once

#include "formats/Image.h"

namespace itk::ocrdir
{
/** A segmentation or a sequence as Slicer writes it, and any other image as ITK does. */
void
WriteNrrd(const Image & image, const Path & path);
} // namespace itk::ocrdir
