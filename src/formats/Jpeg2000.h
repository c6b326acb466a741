#pragma once

#include "formats/Image.h"

#include <string_view>

namespace itk::ocrdir
{
/** Decode the frames that some fragments hold, one after another, into the slices of an image that has its memory.
 * High-throughput streams count. False if they are corrupt, or do not match the image. */
bool
DecodeJpeg2000(const std::vector<std::string_view> & fragments, Image & image);
} // namespace itk::ocrdir
