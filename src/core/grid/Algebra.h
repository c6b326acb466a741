#pragma once

#include "grid/Volume.h"

namespace itk::ocrdir
{
/** The sum of a * b over all nodes and channels, taken in a fixed order. */
double
Dot(const Volume & a, const Volume & b);

/** out = s a + t b. `out` may be either of them. */
void
Combine(double s, const Volume & a, double t, const Volume & b, Volume & out);

/** Keep of each vector its part along a direction. */
void
Project(const Vector3 & direction, Volume & vectors);
} // namespace itk::ocrdir
