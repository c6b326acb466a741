#pragma once

#include "grid/Volume.h"
#include "plan/Plan.h"

namespace itk::ocrdir
{
/** What two echo-planar images of opposite phase encoding show. */
struct Distortion
{
  Affine movement; // of the head, from the opposite image's points to the first one's
  RegistrationReport report;
};

/** Fill both `fields`, which are on the first image's grid, with fold-free maps from undistorted points to each image.
 * The first image has the part `share` of the distance between the two. */
Distortion
FindDistortion(const Both<ImageSource> & images,
               const Plan & plan,
               double share,
               const RegistrationObserver & observer,
               const Both<FieldView> & fields);
} // namespace itk::ocrdir
