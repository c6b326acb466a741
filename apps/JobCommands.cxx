#include "Console.h"
#include "ProgressBar.h"
#include "jobs/Segment.h"
#include "jobs/SeriesFolder.h"
#include "jobs/Stack.h"
#include "jobs/Unwarp.h"

#include <nlohmann/json.hpp>

namespace itk::ocrdir
{
namespace
{
/** Run a job that writes a folder. `summary` words its metrics. */
template <typename Request>
int
RunJob(Json (*job)(const Request &, const JobOutput &, const Context &),
       const Request & request,
       const Arguments & a,
       Context context,
       std::string (*summary)(const Json &))
{
  std::optional<ProgressBar> bar;
  if (!a.quiet)
  {
    context.stepDone = [&shown = bar.emplace()](const Progress & progress) { return shown.Show(progress), true; };
  }
  const Json metrics = job(request, { a.output, a.format, a.report, Inputs(a) }, context);
  bar.reset();
  Warn(metrics["warnings"]);
  Say(a, {}, summary(metrics) + "\nThe result is in " + a.output);
  return a.strict && metrics["verdict"] != "good" ? DoubtfulStatus : 0;
}
} // namespace

int
SeriesCommand(const Arguments & a, const Context & context)
{
  return RunJob(RunSeries, { OpenInput(a.image), OpenIfGiven(a.fixedMask), a.reference, a.options, a.channel, a.bvecs },
                a, context, [](const Json & metrics) {
                  return "Aligned " + Short(metrics["volumes"]) + " volumes, of which " +
                         Short(metrics["doubtful_volumes"].size()) + " are doubtful";
                });
}

int
SegmentCommand(const Arguments & a, const Context & context)
{
  SegmentRequest request{ OpenInput(a.image), {}, a.options, OpenIfGiven(a.fixedMask), OpenIfGiven(a.fixedExclude) };
  for (const auto & [image, labels] : a.also)
  {
    request.atlases.push_back({ OpenInput(image), OpenInput(labels) });
  }
  return RunJob(RunSegment, request, a, context, [](const Json & metrics) {
    const Json & atlases = metrics["atlases"];
    return "Labelled from " +
           Short(
             std::count_if(atlases.begin(), atlases.end(), [](const Json & atlas) { return atlas["used"] == true; })) +
           " of " + Short(atlases.size()) + " atlases: " + metrics["verdict"].get<std::string>();
  });
}

int
StackCommand(const Arguments & a, const Context & context)
{
  StackRequest request{ std::vector<Image>(a.transforms.size()), a.options };
  std::transform(a.transforms.begin(), a.transforms.end(), request.sections.begin(), OpenInput);
  return RunJob(RunStack, request, a, context, [](const Json & metrics) {
    return "Stacked " + Short(metrics["sections"]) + " sections, of which " +
           Short(metrics["doubtful_sections"].size()) + " are doubtful";
  });
}

int
UnwarpCommand(const Arguments & a, const Context & context)
{
  return RunJob(RunUnwarp, { OpenInput(a.image), OpenInput(a.fixed), a.options, a.image, a.fixed }, a, context,
                [](const Json & metrics) {
                  return "Corrected shifts of up to " + Short(metrics["shift_max_voxels"]) +
                         " voxels: " + metrics["verdict"].get<std::string>();
                });
}
} // namespace itk::ocrdir
