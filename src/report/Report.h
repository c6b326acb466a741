#pragma once

#include "formats/Image.h"
#include "formats/Json.h"

#include <optional>

namespace itk::ocrdir
{
/** Of the fixed and the moving image: the voxels that were inferred to be missing, if any were. */
using LeftOut = std::array<std::optional<Image>, 2>;

/** One HTML page that needs nothing else: the verdict, slices of the result, and how it was reached. */
std::string
MakeReport(const Image & fixed,
           const Image & moving,
           const Image & field,
           const LeftOut & leftOut,
           const std::optional<Image> & errorMap,
           const Json & metrics);

/** Between these two parts of the page stand its data, as JSON. The build makes them from page.html and page.js. */
extern const char * const PageHead;
extern const char * const PageTail;
} // namespace itk::ocrdir
