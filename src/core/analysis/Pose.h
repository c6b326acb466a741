#pragma once

#include "analysis/Analysis.h"
#include "analysis/Thumbnail.h"
#include "guide/Guides.h"
#include "linear/LinearFit.h"

#include <optional>

namespace itk::ocrdir
{
struct LinearFinding
{
  Affine map;
  std::optional<DegreesOfFreedom> freedom{}; // none: the images stay as they were given
};

/** From the given alignment to translation, rigid, similarity and affine, as far as `model` allows. A step is kept only
 * if it clearly adds to the evidence (see OrientationCorrelation). Without a `start`, any pose is searched for.
 * With `inner`, outlines count for nothing. Guides overrule a pose that misses them by far. */
LinearFinding
FindPose(const Thumbnails & pair, const Guides & guides, Model model, const std::optional<Affine> & start, bool inner);

/** The most that a model's linear stage may do. */
DegreesOfFreedom
DegreesOfFreedomOf(Model model);
} // namespace itk::ocrdir
