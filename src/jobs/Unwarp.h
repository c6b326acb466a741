#pragma once

#include "itkOCRDIRRegistration.h"
#include "jobs/JobFolder.h"

namespace itk::ocrdir
{
struct UnwarpRequest
{
  Image image;
  Image opposite;
  Options options;
  std::optional<std::string> file{}; // as the user named it, for its sidecar
  std::optional<std::string> oppositeFile{};
};

/** Correct an echo-planar image from one of opposite phase encoding, into a folder. Returns metrics.json.
 * Runs inside Context::Run. */
Json
RunUnwarp(const UnwarpRequest & request, const JobOutput & output, const Context & context);
} // namespace itk::ocrdir
