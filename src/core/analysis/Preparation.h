#pragma once

#include "analysis/Analysis.h"
#include "guide/Guides.h"

namespace itk::ocrdir
{
/** The intensities that count as 0 and as 1. */
using Window = std::array<float, 2>;

/** The range of some samples without its extreme thousandths, so that a few hot voxels do not set the scale.
 * `whole` is the range of the image that they are from. */
Window
RobustWindow(std::vector<float> samples, const Window & whole);

/** What is done to a pair before it is measured or registered. */
struct Preprocessing
{
  bool inferMissing = true;
  bool sharedScale = false;            // raw differences mean something only if both images have one window
  std::optional<Both<Window>> windows; // of the whole images, if these are reduced copies or tiles
  std::optional<Model> poseSearch;     // how far it may go
  bool symmetric = false;              // nothing may depend on which image is the fixed one
};

/** The two images as the solver wants them: intensities about 0..1, and NaN wherever a voxel takes no part. */
struct PreparedImages
{
  Both<ScalarImage> images;               // with an initial field, the moving one is already warped onto the fixed grid
  Both<bool> infers{};                    // whether a part of each may be taken for missing
  Both<std::vector<std::string>> leftOut; // the kinds of thing that were
  Both<std::vector<bool>> given;          // voxels that were NaN or masked before any inference; empty if none was
  Guides guides;
};

/** One image on that scale, with nothing inferred. `role` is "Fixed" or "Moving". */
ScalarImage
PrepareImage(const ImageSource & source, const std::optional<ImageSource> & mask, const std::string & role);

/** Throws Error for an input that cannot be registered. */
PreparedImages
Prepare(const RegistrationInputs & inputs, const Preprocessing & preprocessing, std::vector<std::string> & warnings);
} // namespace itk::ocrdir
