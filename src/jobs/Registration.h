#pragma once

#include "jobs/Job.h"
#include "registration/Register.h"
#include "report/Report.h"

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
  Both<std::optional<Image>> excluded{};
  bool errorMap = false;
  std::vector<Both<Image>> channels{}; // beside the first
  std::optional<Both<Image>> guideLabels = std::nullopt;
  std::vector<Both<Vector3>> guidePoints{};
  std::optional<Image> rigidLabels{};
  std::optional<Both<Image>> slidingLabels{};
  std::chrono::steady_clock::time_point start = std::chrono::steady_clock::now();
};

struct RegistrationResult
{
  Image field;
  Image warped;
  std::optional<Image> inverse;
  std::string metrics; // JSON
  LeftOut leftOut;
  std::string plan{}; // empty in a result that an earlier release pickled
  std::optional<Image> errorMap{};
};

/** Throws unless it is one grey or colour image, of the dimension of `fixed`. */
void
RequireRegistrable(const Image & image, const Image & fixed);

/** Pair up two lists of physical points, which `names` name in messages. Throws if their counts differ. */
std::vector<Both<Vector3>>
PairPoints(const Both<std::vector<Vector3>> & lists, const Both<std::string> & names);

/** The verdict, its reasons and its figures, as metrics.json has them. */
Json
DescribeVerdict(const RegistrationReport & report, const Plan & plan);

/** Check the request's images and load them. Returns what was noted on reading them. */
Warnings
LoadRequest(RegistrationRequest & request);

/** What RunRegistration would make its plan from. */
Analysis
AnalyzeRegistration(RegistrationRequest & request);

/** Runs inside Context::Run, and leaves the request's images loaded. */
RegistrationResult
RunRegistration(RegistrationRequest & request, const Context & context);

/** Peak memory in bytes, all included. */
double
EstimateMemory(const RegistrationRequest & request);

/** The error map of a result, for the request that gave it, with its images loaded. */
Image
ErrorMapOf(const RegistrationRequest & request, const Image & field, const std::string & plan, const Affine & linear);

/** The signals behind that map, and the size of a voxel, for calibrating it. */
std::pair<Image, double>
EvidenceOf(const RegistrationRequest & request, const Image & field, const std::string & plan, const Affine & linear);

struct SolverOutput
{
  Image field;
  Image warped{};
  Plan plan{};
  RegistrationReport report{};
  Measures measures{};
  LeftOut leftOut{};
};

/** One registration of loaded images. A reduced copy is not warped or measured. */
SolverOutput
RunSolver(const RegistrationRequest & request, const Context & context, ReducedCopy * reduced = nullptr);
} // namespace itk::ocrdir
