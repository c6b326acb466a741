#pragma once

#include "formats/Image.h"

namespace itk::ocrdir
{
/** A warning that names whatever an image states and a file of this name cannot hold; or none. */
Warnings
LossesOf(const Image & image, const Path & path);
} // namespace itk::ocrdir
