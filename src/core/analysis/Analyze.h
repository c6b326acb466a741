#pragma once

#include "analysis/Pair.h"

namespace itk::ocrdir
{
/** A quick registration of two thumbnails from a linear map, under one candidate's assumptions. */
using CoarseRegistration =
  std::function<Solution(const ScalarImage & fixed, const ScalarImage & moving, const Affine & linear, Candidate)>;

/** What the inputs say without a look at their pixels. */
Analysis
Unseen(const RegistrationInputs & inputs);

/** Add to `analysis` what can be measured of a whole pair on its thumbnails. */
Analysis
Analyze(Pair & pair, Analysis analysis, const CoarseRegistration & coarse);
} // namespace itk::ocrdir
