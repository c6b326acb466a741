#pragma once

#include "analysis/Thumbnail.h"

namespace itk::ocrdir
{
/** On the grid of `own`, the thin things that stand apart from its subject and that the other image lacks: a couch, a
 * head holder, a coil's markers. They would draw the other's skin out to them. `toOther` maps the indices of `own` to
 * those of `other`. */
std::optional<Region>
FindCouch(const Thumbnail & own, const Thumbnail & other, const Affine & toOther);
} // namespace itk::ocrdir
