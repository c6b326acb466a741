#pragma once

#include "itkOCRDIRSettings.h"

namespace itk::ocrdir
{
Settings
MakePreset(Preset preset, int dimension);

/** Each step undoes much of the change of volume so far, on a map as fine as the image. */
void
PreserveVolume(Settings & settings);
} // namespace itk::ocrdir
