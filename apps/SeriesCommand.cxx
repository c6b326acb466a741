#include "Console.h"
#include "ProgressBar.h"
#include "jobs/SeriesFolder.h"

#include <nlohmann/json.hpp>

namespace itk::ocrdir
{
int
SeriesCommand(const Arguments & a, Context context)
{
  const SeriesRequest request{ OpenInput(a.image), OpenIfGiven(a.fixedMask), a.reference, a.options };
  std::optional<ProgressBar> bar;
  if (!a.quiet)
  {
    context.stepDone = [&shown = bar.emplace()](const Progress & progress) { return shown.Show(progress), true; };
  }
  const Json metrics = RunSeries(request, { a.output, a.format, a.report, Inputs(a) }, context);
  bar.reset();
  Warn(metrics["warnings"]);
  const std::size_t doubtful = metrics["doubtful_volumes"].size();
  Say(a, {},
      "Aligned " + Short(metrics["volumes"]) + " volumes, of which " + std::to_string(doubtful) +
        " are doubtful\nThe result is in " + a.output);
  return a.strict && doubtful > 0 ? DoubtfulStatus : 0;
}
} // namespace itk::ocrdir
