#include "jobs/Registration.h"

#include "system/Memory.h"
#include "formats/LinearFile.h"
#include "formats/Picture.h"
#include "jobs/Apply.h"
#include "jobs/ChainJobs.h"
#include "jobs/FieldJobs.h"
#include "jobs/Options.h"

#include <nlohmann/json.hpp>

namespace itk::ocrdir
{
namespace
{
/** The masks, labels and further channels of the fixed image (side 0) or the moving one. */
std::vector<Image *>
CompanionsOf(RegistrationRequest & request, int side)
{
  std::vector<Image *> images;
  for (std::optional<Image> * image : { side == 0 ? &request.fixedMask : &request.movingMask, &request.excluded[side],
                                        side == 0 ? &request.rigidLabels : nullptr })
  {
    image != nullptr &&* image ? images.push_back(&**image) : void();
  }
  for (Both<Image> & pair : request.channels)
  {
    images.push_back(&pair[side]);
  }
  for (std::optional<Both<Image>> * labels : { &request.guideLabels, &request.slidingLabels })
  {
    if (*labels)
    {
      images.push_back(&(**labels)[side]);
      images.back()->palette.clear();
    }
  }
  return images;
}

/** A field from `first` to `second` is described as the one's file was, and recalls the other's frame if need be. */
void
Frame(Image & field, const Image & first, const Image & second)
{
  field.framing = first.framing;
  field.movingPicture = second.scale != Scale::Measured ? std::optional(second.grid) : std::nullopt;
}

Json
History(const RegistrationReport & report)
{
  Json history = Json::array();
  for (const StepRecord & step : report.history)
  {
    history.push_back({ { "level", step.level },
                        { "iteration", step.iteration },
                        { "t", step.time },
                        { "dt", step.timeStep },
                        { "metric", step.metric },
                        { "indicator_min", step.indicatorMinimum },
                        { "jacobian_min", step.jacobianMinimum },
                        { "jacobian_max", step.jacobianMaximum },
                        { "halvings", step.halvings },
                        { "nodes_corrected", step.nodesCorrected } });
  }
  return history;
}

Json
Describe(const RegistrationRequest & request, const SolverOutput & output, const Context & context)
{
  const Measures & measures = output.measures;
  Json metrics{ { "version", Version() },
                { "fixed", request.fixed.name },
                { "moving", request.moving.name },
                { "re_ssd", measures.relativeSsd },
                { "ssim", measures.after.ssim },
                { "psnr", measures.after.psnr },
                { "correlation", measures.after.correlation },
                { "ssim_before", measures.before.ssim },
                { "psnr_before", measures.before.psnr },
                { "correlation_before", measures.before.correlation } };
  metrics.update(DescribeVerdict(output.report, output.plan));
  metrics.update(Describe(output.report.proof, output.field.grid, DefaultCriterion));
  metrics["affine_matrix"] = ToRows(output.report.affine, output.field.grid.dimension);
  if (!request.guidePoints.empty())
  {
    metrics["guide_residuals"] = output.report.guideResiduals;
  }
  for (const auto & [key, image] : { std::pair("fixed_frame", &request.fixed), { "moving_frame", &request.moving } })
  {
    if (!FrameOf(*image).empty())
    {
      metrics[key] = FrameOf(*image);
    }
  }
  metrics["settings"] = DescribeSettings(output.plan);
  metrics["settings"]["threads"] = context.Threads();
  return metrics;
}
} // namespace

void
RequireRegistrable(const Image & image, const Image & fixed)
{
  if (image.volumes > 1)
  {
    throw Fault(image.name,
                "it is 4D, with " + std::to_string(image.volumes) + " volumes; choose one as '" + image.name + "[0]'");
  }
  if (image.separateChannels)
  {
    throw Fault(image.name, "it has " + std::to_string(image.channels) + " channels; choose one as '" + image.name +
                              "[0]', and give others with --also");
  }
  if (image.channels > 1 && !image.color)
  {
    throw Fault(image.name,
                "it has " + std::to_string(image.channels) + " components a voxel; give a grey or colour image");
  }
  RequireSameDimension(image, fixed.grid, fixed.name);
}

std::vector<Both<Vector3>>
PairPoints(const Both<std::vector<Vector3>> & lists, const Both<std::string> & names)
{
  if (lists[0].size() != lists[1].size() || lists[0].empty())
  {
    throw Fault(names[0], "it has " + std::to_string(lists[0].size()) + " points, and " + names[1] + " has " +
                            std::to_string(lists[1].size()) + "; give each point its partner, in the same order");
  }
  std::vector<Both<Vector3>> pairs;
  for (std::size_t i = 0; i < lists[0].size(); ++i)
  {
    pairs.push_back({ lists[0][i], lists[1][i] });
  }
  return pairs;
}

Json
DescribeVerdict(const RegistrationReport & report, const Plan & plan)
{
  Json reasons = Json::array();
  for (const Doubt & doubt : report.doubts)
  {
    reasons.push_back(doubt.reason);
  }
  const auto share = [](const std::vector<std::uint8_t> & marks) {
    return marks.empty()
             ? 0
             : static_cast<double>(std::count(marks.begin(), marks.end(), 1)) / static_cast<double>(marks.size());
  };
  constexpr std::array gaps{ "close", "ordinary", "far" };
  const Json kind{ { "one_contrast", report.kind.oneContrast },
                   { "one_gain", report.kind.oneGain },
                   { "gap", gaps.at(static_cast<std::size_t>(report.kind.gap)) } };
  std::vector<std::string> metrics;
  for (const MetricKind metric : plan.Metrics())
  {
    metrics.push_back(NameOf(metric));
  }
  return { { "verdict", NameOf(report.Verdict()) },
           { "doubts", reasons },
           { "warnings", report.warnings },
           { "pair", kind },
           { "metrics_used", metrics },
           { "agreement", report.agreement },
           { "round_trip", report.roundTrip },
           { "round_trip_mm", report.roundTripDistance },
           { "left_out", { { "fixed", share(report.leftOut[0]) }, { "moving", share(report.leftOut[1]) } } } };
}

double
EstimateMemory(const RegistrationRequest & request)
{
  const auto fixed = static_cast<double>(Count(request.fixed.grid.size));
  const auto moving = static_cast<double>(Count(request.moving.grid.size));
  constexpr double program = 60e6;
  double bytes = program + request.fixed.ClaimedBytes() + request.moving.ClaimedBytes() + 4 * (fixed + moving);
  bytes +=
    (request.fixedMask ? 5 * fixed : 0) + (request.movingMask ? 5 * moving : 0) + (request.initial ? 12 * fixed : 0);
  bytes += (request.excluded[0] ? 5 * fixed : 0) + (request.excluded[1] ? 5 * moving : 0);
  constexpr double labelImages = 8;
  bytes += (static_cast<double>(request.channels.size()) * 20 + (request.guideLabels ? 8 * labelImages + 8 : 0)) *
           (fixed + moving);
  bytes += (request.slidingLabels ? 14 * fixed + 10 * moving : 0) + (request.rigidLabels ? 10 * fixed : 0);
  Analysis unseen{ request.fixed.grid };
  unseen.channelSameSigns.resize(request.channels.size());
  const double solving = WorkingMemory(request.fixed.grid, request.moving.grid, MakePlan(unseen, request.options));
  return bytes + std::max(solving, 16 * fixed + (request.inverse ? 14 : 4) * moving);
}

Warnings
LoadRequest(RegistrationRequest & request)
{
  ShareScale(request.fixed, request.moving);
  std::vector<Image *> images{ &request.fixed, &request.moving };
  Warnings notes;
  for (int side = 0; side < 2; ++side)
  {
    // A bare picture or a structure set lies as the image that it belongs to.
    for (Image * companion : CompanionsOf(request, side))
    {
      *companion = PlacedLike(*companion, images[side]->grid);
      WarnOfFrames(*companion, FrameOf(*images[side]), images[side]->name, notes);
      images.push_back(companion);
    }
  }
  for (const Image * image : images)
  {
    std::copy_if(image->notes.begin(), image->notes.end(), std::back_inserter(notes),
                 [&](const std::string & note) { return std::count(notes.begin(), notes.end(), note) == 0; });
    RequireRegistrable(*image, request.fixed);
  }
  if (request.errorMap && request.slidingLabels)
  {
    throw Error("the error map cannot work with sliding labels; leave out one of the two");
  }
  RequireMemory(EstimateMemory(request), request.fixed.name,
                "use the default preset, a coarser fixed image, or ocrdir-large, which works in blocks");
  LoadAll(images);
  return notes;
}

RegistrationResult
RunRegistration(RegistrationRequest & request, const Context & context)
{
  const Warnings notes = LoadRequest(request);
  SolverOutput output = RunSolver(request, context);
  output.report.warnings.insert(output.report.warnings.begin(), notes.begin(), notes.end());
  output.warped.framing = request.fixed.framing;
  Frame(output.field, request.fixed, request.moving);
  RegistrationResult result{ output.field, output.warped, {}, {}, output.leftOut, output.report.plan };
  if (request.moving.color || !request.moving.palette.empty())
  {
    Warnings unused;
    result.warped = Apply(Transforms::OfField(output.field), request.moving, {}, unused);
    result.warped.Load();
  }
  Json metrics = Describe(request, output, context);
  if (request.errorMap)
  {
    result.errorMap = ErrorMapOf(request, result.field, result.plan, output.report.affine);
  }
  if (request.inverse)
  {
    result.inverse =
      Invert(Transforms::OfField(result.field), request.moving, metrics["inverse"],
             request.slidingLabels ? SlidingLabels(request.slidingLabels->begin(), request.slidingLabels->end())
                                   : SlidingLabels());
    Frame(*result.inverse, request.moving, request.fixed);
  }
  metrics["seconds"] = std::chrono::duration<double>(std::chrono::steady_clock::now() - request.start).count();
  metrics["history"] = History(output.report);
  result.metrics = Dump(metrics);
  return result;
}
} // namespace itk::ocrdir
