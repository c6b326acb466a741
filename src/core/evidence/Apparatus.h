#pragma once

#include "evidence/Thumbnail.h"

namespace itk::ocrdir
{
/** Exclude from `image` the thin things that stand apart from its subject and that the other image lacks: a couch, a
 * head holder, a coil's markers. They would draw the other's skin out to them. Returns whether there were any.
 * `own` is the image's thumbnail, and `toOther` maps its points to the other's. */
bool
LeaveOutApparatus(const Thumbnail & own, const Thumbnail & other, const Affine & toOther, Picture & image);
} // namespace itk::ocrdir
