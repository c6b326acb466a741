#pragma once

#include "grid/Volume.h"

#include <optional>

// What one image tells of its own surroundings.

namespace itk::ocrdir
{
/** A value that fills a good part of an image's faces, within noise. It may be background, or stand for no data. */
struct ConstantFill
{
  float level = 0;
  float tolerance = 0;

  bool
  Holds(float value) const
  {
    return std::abs(value - level) <= tolerance;
  }
};

/** The least box round the voxels that count. */
Box
BoundsOf(const Volume & image);

/** On the faces of that box. Intensities are about 0..1. */
std::optional<ConstantFill>
FindFill(const Volume & image, const Box & box);

/** Exclude a fill that cannot be background, since it lies far from a background that the image also shows, or is
 * negative and far below all else: -3024 round a CT, or black round a slide. Returns whether there was one.
 * `low` and `high` are the image's range. */
bool
LeaveOutPadding(float low, float high, Volume & image);

/** Exclude a few constant planes that pad a crop: those beside a plane that cuts through the subject. A drawn box,
 * which is constant itself, is no crop. Returns whether there were any. */
bool
LeaveOutBorder(float low, float high, Volume & image);

/** Exclude surroundings of strong white noise, as MP2RAGE and other ratios have. Intensities are about 0..1. */
bool
LeaveOutNoise(Volume & image);
} // namespace itk::ocrdir
