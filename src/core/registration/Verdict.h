#pragma once

#include "evidence/Agreement.h"
#include "itkOCRDIRRegistration.h"
#include "registration/Missing.h"

namespace itk::ocrdir
{
/** What there is to judge a result by. */
struct Findings
{
  const Thumbnails & pair;
  const MissingParts & missing;
  Mapping result;
  Affine given;  // the linear map before the linear stage
  bool mirrored; // a mirror image fitted clearly better
  bool guided;   // by labels or landmarks
};

/** Add to the report each reason for doubt (docs/verdict.md), and the figures behind them. */
void
Judge(const Findings & findings, const Settings & settings, RegistrationReport & report);

/** Measure by how much the stored field misses each pair of guide points. A wide miss is a reason for doubt. */
void
JudgeGuidePoints(const std::vector<Both<Vector3>> & points, const FieldView & field, RegistrationReport & report);
} // namespace itk::ocrdir
