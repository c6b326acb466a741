#pragma once

#include "registration/Missing.h"

namespace itk::ocrdir
{
/** Tell from a trial on the thumbnails whether a pair has one contrast, and whether parts of it lie far apart. */
PairKind
Examine(const Thumbnails & pair, const MissingParts & missing, const Settings & settings, const Affine & linear);

/** The settings for that kind of pair. A metric that the user named stays, and stays alone. */
Settings
Suited(Settings settings, const PairKind & kind);

/** The settings for trials on a pair whose kind is not yet known. */
Settings
Cautious(Settings settings);
} // namespace itk::ocrdir
