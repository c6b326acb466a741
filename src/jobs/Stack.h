#pragma once

#include "itkOCRDIRRegistration.h"
#include "jobs/JobFolder.h"

namespace itk::ocrdir
{
struct StackRequest
{
  std::vector<Image> sections; // unread, in order; or one image of them all
  Options options;
};

/** Rebuild a stack of sections, into a folder. Returns metrics.json. Runs inside Context::Run. */
Json
RunStack(const StackRequest & request, const JobOutput & output, const Context & context);
} // namespace itk::ocrdir
