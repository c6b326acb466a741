#pragma once

#include "jobs/Atlases.h"
#include "jobs/JobFolder.h"

namespace itk::ocrdir
{
struct SegmentRequest
{
  Image image;
  std::vector<Atlas> atlases;
  Options options;
  std::optional<Image> mask{};
  std::optional<Image> excluded{};
};

/** Label an image from atlases, into a folder. Returns metrics.json. Runs inside Context::Run. */
Json
RunSegment(const SegmentRequest & given, const JobOutput & output, const Context & context);
} // namespace itk::ocrdir
