#pragma once

#include "itkOCRDIRRegistration.h"

namespace itk::ocrdir
{
/** Register each sliding region, and the rest, as a pair of its own under one plan, and join their fields.
 *
 * A region's images are masked to it. If it then misses its partner, its outline guides it too: that draws it across
 * their surface, and leaves it free along it. */
RegistrationReport
RegisterSliding(const RegistrationInputs & inputs,
                const std::string & plan,
                const RegistrationObserver & observer,
                const FieldView & field);
} // namespace itk::ocrdir
