#pragma once

#include "formats/Image.h"

// What a few volumes from across a series say of it. But for the channels, they are scalar float images.

namespace itk::ocrdir
{
/** Of the finite values. */
double
MeanOf(const Image & image);

Image
ChannelOf(const Image & volume, int channel);

/** The one with least noise and flicker. The first wins a tie. */
int
ClearestChannel(const std::vector<Image> & samples);

/** From the one that is most like the others to the one that is least. */
std::vector<Image>
ByLikeness(const std::vector<Image> & samples);
} // namespace itk::ocrdir
