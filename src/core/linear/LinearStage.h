#pragma once

#include "grid/Pyramid.h"
#include "itkOCRDIRSettings.h"

#include <optional>

namespace itk::ocrdir
{
/** The affine map from fixed to moving points (the paper's section 5.3). Without a `start` it finds its own. */
Affine
RegisterAffine(Pyramid & fixed, Pyramid & moving, const Settings & settings, const std::optional<Affine> & start);
} // namespace itk::ocrdir
