#pragma once

#include "jobs/Transforms.h"

namespace itk::ocrdir
{
/** For each volume of a series, the transform from the reference to it. */
struct Motion
{
  std::string name;
  std::vector<std::vector<GivenTransform>> volumes; // fields are read only when they are used
};

/** What ocrdir apply carries an image through. */
struct Route
{
  std::vector<GivenTransform> chain; // empty if there is only the motion
  std::optional<Motion> motion;      // ends the chain
};

/** `motion` is a folder of ocrdir series, or an ITK file of one transform a volume. Such a file may end `chain`
 * instead. Warns of a chain that seems to be a series' transforms. */
Route
OpenRoute(std::vector<GivenTransform> chain,
          const std::optional<Path> & motion,
          const Image & image,
          Warnings & warnings);

/** The slices of a volume as the frames of a film. */
Image
AsFilm(const Image & stack);
} // namespace itk::ocrdir
