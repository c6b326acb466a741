#pragma once

#include "formats/Image.h"

namespace itk::ocrdir
{
using Label = std::int64_t;

/** An image with more values than this is no label image. */
constexpr std::size_t MostLabels = 100000;

/** The image as whole numbers, loaded. Throws if it holds others. */
Image
ReadLabels(Image image);
} // namespace itk::ocrdir
