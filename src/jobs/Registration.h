#pragma once

#include "itkOCRDIRRegistration.h"
#include "jobs/Job.h"

#include <chrono>

namespace itk::ocrdir
{
/** The images may still be unread: their headers are judged before their pixels are loaded. */
struct RegistrationRequest
{
  Image fixed;
  Image moving;
  std::optional<Image> fixedMask;
  std::optional<Image> movingMask;
  std::optional<Path> initial;
  Options options;
  bool inverse = false;
  std::optional<Piece> piece = std::nullopt;
  std::chrono::steady_clock::time_point start = std::chrono::steady_clock::now();
};

struct RegistrationResult
{
  Image field;
  Image warped;
  std::optional<Image> inverse;
  std::string metrics; // JSON
};

/** Runs inside Context::Run, and leaves the request's images loaded. */
RegistrationResult
RunRegistration(RegistrationRequest & request, const Context & context);

/** Peak memory in bytes, all included. */
double
EstimateMemory(const RegistrationRequest & request);

struct FilterOutput
{
  Image field;
  Image warped;
  RegistrationReport report;
  Measures measures;
};

/** One run of OCRDIRRegistrationFilter. */
FilterOutput
RunFilter(const RegistrationRequest & request, const Context & context);
} // namespace itk::ocrdir
