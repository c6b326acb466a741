#pragma once

#include "itkOCRDIRRegistration.h"
#include "jobs/Job.h"

namespace itk::ocrdir
{
/** One piece of a pair that is too large to register at once: its reduced copy, or a block of one level. */
struct BlockRequest
{
  Image fixed;
  Image moving;
  Options options;
  int halvings = 0; // from the full images to these
  std::array<std::array<float, 2>, 2> windows{};
  std::optional<Image> start; // of a block: the whole map so far, whose affine part is `affine`
  Affine affine;
};

/** The piece's field, by the settings that its level has in a whole run. Sets the request's affine map. */
Image
RegisterBlock(BlockRequest & request);
} // namespace itk::ocrdir
