#pragma once

#include "grid/Volume.h"

#include <optional>

// What one image tells of its own surroundings.

namespace itk::ocrdir
{
/** Exclude a constant that cannot be background, since it lies far from a ground that the image also shows, or is
 * negative and far below all else: -3024 round a CT, or black round a slide. Returns whether there was one. */
bool
LeaveOutPadding(Volume & image);

/** Exclude surroundings of strong white noise, as MP2RAGE and other ratios have. Intensities are about 0..1. */
bool
LeaveOutNoise(Volume & image);

/** The value of the largest exactly constant part of the surroundings. It may be background, or missing. */
std::optional<float>
BlankValue(const Volume & image);
} // namespace itk::ocrdir
