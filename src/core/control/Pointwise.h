#pragma once

#include "grid/Volume.h"

// The parts of the control solve that treat each node alone.

namespace itk::ocrdir
{
/** out = scale l (1 + stiffening min(l^2, 4)), where l is the logarithm of one channel of `in`. */
void
ScaledLogarithm(const Volume & in, int channel, double scale, double stiffening, Volume & out);

/** Change the unknown of a linearisation from w to v, where w = factor v. */
void
ScaleTerms(const Volume & factor, int dimension, Volume & terms);

/** H <- n n^T H n n^T, for a unit vector n: what H is to moves along n. */
void
ProjectCurvature(const Vector3 & n, int dimension, Volume & terms);

/** Add to the curvature's diagonal a weight that rises from 0 to `weight` as the indicator falls to its floor,
 * so that one tight spot slows itself and not the time step of the whole image. */
void
DampNearFolds(const Volume & indicator, int channel, double floor, double weight, int dimension, Volume & terms);

/** out = factor * control / spacing, axis by axis. An empty `factor` is 1. */
void
ToNodes(const Volume & control, const Volume & factor, const Vector3 & spacing, Volume & out);
} // namespace itk::ocrdir
