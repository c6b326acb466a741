#pragma once

#include "quality/LocalEvidence.h"
#include "itkOCRDIRRegistration.h"

namespace itk::ocrdir
{
/** The signals behind EstimateError, which takes the same arguments. */
LocalEvidence
EvidenceFromReverseRun(const RegistrationInputs & inputs,
                       const std::string & plan,
                       const FieldView & field,
                       const Affine & linear);
} // namespace itk::ocrdir
