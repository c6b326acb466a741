#pragma once

#include "formats/Image.h"

namespace itk::ocrdir
{
using Label = std::int64_t;

/** An image with more values than this is no label image. */
constexpr std::size_t MostLabels = 100000;

/** None; or those of the fixed image, and maybe those of the moving one. */
using SlidingLabels = std::vector<Image>;

/** A label image of a grid's subject, loaded. */
Image
LabelsFor(const Image & labels, const Geometry & grid, const std::string & other);

/** The image as whole numbers, loaded. Throws if it holds others. */
Image
ReadLabels(Image image);
} // namespace itk::ocrdir
