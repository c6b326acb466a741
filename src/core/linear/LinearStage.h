#pragma once

#include "evidence/Thumbnail.h"
#include "guide/Guides.h"
#include "linear/LinearFit.h"

#include <optional>

// The linear map from fixed to moving points (the paper's section 5.3).

namespace itk::ocrdir
{
struct LinearFinding
{
  Affine map;
  std::optional<Freedom> freedom; // none: the images stay as they were given
  bool mirrored = false;          // a mirror image would fit clearly better
};

/** From the given alignment to translation, rigid, similarity and affine, as far as `model` allows. A step is kept only
 * if it clearly adds to the evidence (see Agreement). Without a `start`, any pose is searched for.
 * Guides overrule a pose that misses them by far. */
LinearFinding
FindLinear(const Thumbnails & pair, const Guides & guides, Model model, const std::optional<Affine> & start);

/** Make a finding exact by the metric of the settings, on the images themselves. */
Affine
PolishLinear(Pyramid & fixed,
             Pyramid & moving,
             Guides & guides,
             const Thumbnails & pair,
             const Settings & settings,
             const LinearFinding & finding,
             const Affine & given);

/** The most that a model's linear stage may do. */
Freedom
FreedomOf(Model model);
} // namespace itk::ocrdir
