#pragma once

#include "jobs/Motion.h"

namespace itk::ocrdir
{
enum class Interpolation
{
  Linear,
  Cubic,
  Nearest,
  Label
};

std::ostream &
operator<<(std::ostream & out, Interpolation interpolation);

struct ApplyOptions
{
  std::optional<Interpolation> interpolation;
  bool labels = false; // nearest neighbours unless `interpolation` says Label, and a padding of 0
  std::optional<double> fill;
  std::optional<Image> like;
  std::optional<double> scale; // how many times larger the images are than those that were registered
  bool reorient = true;
  bool isTile = false;            // of a larger image, which need not be reached
  bool keepsType = false;         // for a format that holds no floats
  bool modulate = false;          // multiply by the determinant, and pad with 0, so that the total is kept
  std::optional<Motion> motion{}; // ends the chain
};

/** Every channel and volume of an image, carried through a chain in one resampling. Labels and colours keep their type,
 * and all else becomes float. The pixels are made when they are loaded or written, inside Context::Run. */
Image
Apply(const Transforms & transforms, const Image & given, ApplyOptions options, Warnings & warnings);

/** The same from transforms as they were given, which may end in each volume's own. `moving` is for FSL's. */
Image
Apply(Route route, const std::optional<Image> & moving, Image image, ApplyOptions options, Warnings & warnings);
} // namespace itk::ocrdir
