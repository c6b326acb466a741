#pragma once

#include "guide/Guides.h"
#include "itkOCRDIRRegistration.h"

namespace itk::ocrdir
{
/** The two images as the solver wants them: intensities about 0..1, and NaN wherever a voxel takes no part. */
struct PreparedImages
{
  Picture fixed;
  Picture moving;                                  // with an initial field, already warped by it onto the fixed grid
  std::array<std::vector<std::string>, 2> leftOut; // the kinds of thing that were inferred to be missing from each
  Guides guides;
};

/** One image on that scale, with nothing inferred. `role` is "Fixed" or "Moving". */
Picture
PrepareImage(const ImageSource & source, const std::optional<ImageSource> & mask, const std::string & role);

/** Throws Error for an input that cannot be registered. */
PreparedImages
Prepare(const RegistrationInputs & inputs, const Settings & settings, std::vector<std::string> & warnings);
} // namespace itk::ocrdir
