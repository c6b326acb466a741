#pragma once

#include "metric/OrientationCorrelation.h"
#include "solve/Execute.h"

namespace itk::ocrdir
{
/** Add to the report each reason for doubt (docs/verdict.md), and the figures behind them. The pair is a whole one. */
void
Assess(const Pair & whole, const Plan & plan, const Outcome & outcome, RegistrationReport & report);

/** Whether nearly all edges meet, in one contrast. Pairs and the volumes of a series are then not in doubt as a whole.
 */
bool
IsPlainlyRight(const OrientationCorrelation::Figures & result);

/** The stored field is not the map that was assessed if its repair had to refill a wide region. */
void
AssessProof(const Geometry & grid, RegistrationReport & report);

/** Measure by how much the stored field misses each pair of guide points. A wide miss is a reason for doubt. */
void
AssessGuidePoints(const std::vector<Both<Vector3>> & points, const FieldView & field, RegistrationReport & report);
} // namespace itk::ocrdir
