#include "Console.h"
#include "ProgressBar.h"
#include "formats/ImageFile.h"
#include "formats/PointFile.h"
#include "jobs/ResultFolder.h"

#include <nlohmann/json.hpp>

namespace itk::ocrdir
{
int
RegisterCommand(const Arguments & a, const Context & given)
{
  Context context = given;
  RegistrationRequest request;
  request.options = a.options;
  request.fixed = OpenInput(a.fixed);
  request.moving = OpenInput(a.image);
  request.fixedMask = OpenIfGiven(a.fixedMask);
  request.movingMask = OpenIfGiven(a.movingMask);
  request.excluded = { OpenIfGiven(a.fixedExclude), OpenIfGiven(a.movingExclude) };
  for (const auto & [fixed, moving] : a.also)
  {
    request.channels.push_back({ OpenInput(fixed), OpenInput(moving) });
  }
  if (a.labelFiles)
  {
    request.guideLabels = { OpenInput(a.labelFiles->front()), OpenInput(a.labelFiles->back()) };
  }
  if (a.pointFiles)
  {
    const int d = request.fixed.grid.dimension;
    request.guidePoints = PairPoints({ ReadPoints(a.pointFiles->front(), d, request.fixed.grid),
                                       ReadPoints(a.pointFiles->back(), d, request.moving.grid) },
                                     *a.pointFiles);
  }
  request.rigidLabels = OpenIfGiven(a.rigidLabels);
  if (const std::vector<Image> sliding = OpenSlidingLabels(a); !sliding.empty())
  {
    request.slidingLabels = { sliding.front(), sliding.back() };
  }
  request.initial = a.initial;
  request.inverse = a.inverse;
  request.errorMap = a.errorMap;
  const ResultFolder folder(a.output, a.format, { a.inverse, a.report, a.errorMap }, Inputs(a));
  folder.RequireHolds(request.fixed);
  if (a.inverse)
  {
    folder.RequireHolds(request.moving);
  }

  std::optional<ProgressBar> bar;
  if (!a.quiet)
  {
    context.stepDone = [&shown = bar.emplace()](const Progress & progress) { return shown.Show(progress), true; };
  }
  const RegistrationResult result = RunRegistration(request, context);
  folder.Save(result, request.fixed, request.moving);
  bar.reset();

  const Json metrics = Json::parse(result.metrics);
  const std::string verdict = metrics["verdict"];
  std::string used;
  for (const Json & name : metrics["metrics_used"])
  {
    used += (used.empty() ? "" : " with ") + name.get<std::string>();
  }
  Warn(metrics["warnings"]);
  if (verdict != "good")
  {
    Warn({ "the result is doubtful; look at it before you use it" });
  }
  Say(a, {},
      "Registered in " + Short(metrics["seconds"]) + " s: " + verdict + ", " + Folds(metrics) +
        (request.slidingLabels ? ", region by region" : "") + "\nMetric " + used + "; correlation " +
        Short(metrics["correlation_before"]) + " -> " + Short(metrics["correlation"]) + ", Re_SSD " +
        Short(100 * metrics["re_ssd"].get<double>()) + " %\nThe result is in " + a.output);
  return a.strict && verdict != "good" ? DoubtfulStatus : 0;
}
} // namespace itk::ocrdir
