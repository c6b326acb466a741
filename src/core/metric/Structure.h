#pragma once

#include "grid/Volume.h"

namespace itk::ocrdir
{
/** A local descriptor that is the same in any contrast: self-similarity, after Heinrich et al. (MICCAI 2013).
 *
 * For each diagonal step n between neighbours, six in a volume and with the two axes four in a plane:
 *
 *     d_n = G * ((I(x + n) - I(x))^2 + (I(x - n) - I(x))^2) / |n|^2,    S_n = exp(-d_n / (mean of d over n + e))
 *
 * G is a small window, and e a share of the image's mean d, which keeps noise from counting as structure. The steps
 * rotate with the grid, so two images are compared only after one is resampled onto the axes of the other.
 *
 * The descriptor is S_n - (1 - mu) (mean of S over n), where mu is `meanShare`. That mean tells even from detailed, and
 * the rest tells which way edges run. At mu = 1 any edge is drawn into a region that only the other image shows detail
 * in; at mu = 0 an outline no longer tells its inside from the background. */
ScalarImage
DescribeStructure(const ScalarImage & image, double meanShare = 1);
} // namespace itk::ocrdir
