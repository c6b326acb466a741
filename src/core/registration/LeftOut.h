#pragma once

#include "grid/Volume.h"
#include "itkOCRDIRRegistration.h"

namespace itk::ocrdir
{
/** Tell what was inferred to be missing from the fixed image (side 0) or the moving one: in one line that names the
 * `kinds`, and voxel by voxel. Those are the voxels that `prepared` excludes although `given` has a number there. */
void
ReportLeftOut(int side,
              const std::vector<std::string> & kinds,
              const ImageSource & given,
              const Picture & prepared,
              RegistrationReport & report);
} // namespace itk::ocrdir
