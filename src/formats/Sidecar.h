#pragma once

#include "system/Files.h"

#include <optional>

namespace itk::ocrdir
{
/** How an echo-planar image was read out. A field above resonance moves signal along the voxel axis, towards `sense`.
 */
struct PhaseEncoding
{
  int axis = 0;
  int sense = 1;
  std::optional<double> readoutTime{}; // seconds; times the field in Hz, it gives the shift in voxels
};

/** The BIDS sidecar of an image's file, whether or not it exists. */
Path
SidecarOf(const Path & image);

/** Empty if there is no such file, or it names no direction. */
std::optional<PhaseEncoding>
ReadPhaseEncoding(const Path & sidecar);
} // namespace itk::ocrdir
