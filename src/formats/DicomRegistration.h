#pragma once

#include "formats/DicomFile.h"
#include "formats/Link.h"

// A registration object's own frame of reference is the fixed one. Its matrices lead from a source's points to that
// frame (PS3.3, C.20.2.1.1), and its deformation the other way (C.20.3.1.1).

namespace itk::ocrdir
{
/** A deformable one, as the field from its own frame to its source's. */
Image
OpenDeformableRegistration(const DicomSet & set, const std::string & name);

/** A rigid or affine one likewise, with the two frames; or nothing if the file is none. */
std::optional<std::pair<Link, std::array<std::string, 2>>>
ReadSpatialRegistration(const Path & path);
} // namespace itk::ocrdir
