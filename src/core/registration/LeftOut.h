#pragma once

#include "analysis/Preparation.h"

namespace itk::ocrdir
{
/** Tell what was inferred to be missing from each image: in one line that names its kinds, and voxel by voxel. */
void
ReportLeftOut(const RegistrationInputs & inputs, const PreparedImages & prepared, RegistrationReport & report);
} // namespace itk::ocrdir
