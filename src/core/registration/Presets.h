#pragma once

#include "itkOCRDIRRegistration.h"

namespace itk::ocrdir
{
Settings
MakePreset(Preset preset, int dimension);

/** Each step undoes much of the change of volume so far, on a map as fine as the image. */
void
PreserveVolume(Settings & settings);

/** For a large pair of one contrast that starts near its answer: fewer and longer steps, which end as well. */
Settings
Hastened(Settings settings, const PairKind & kind, const Geometry & fixed);
} // namespace itk::ocrdir
