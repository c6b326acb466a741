#include "metric/MetricTable.h"

#include <ostream>

namespace itk::ocrdir
{
namespace
{
/** A metric that users can name. */
struct MetricRow
{
  const char * name;
  void (*add)(const MetricUse &, const MetricSite &);
};

/** In the order of OCRDIREnums::Metric. */
constexpr std::array Metrics{
  MetricRow{ "lncc", AddLocalCorrelation }, MetricRow{ "ssd", AddSquaredDifferences },
  MetricRow{ "mi", AddMutualInformation },  MetricRow{ "structure", AddStructure },
  MetricRow{ "auto", AddLocalCorrelation }, // stands until the images have been seen
};
} // namespace

bool
NeedsCommonAxes(const MetricUse & use)
{
  const bool named = use.settings.metric == MetricKind::Structure || use.settings.companion == MetricKind::Structure;
  return named && (use.stage == MetricUse::Stage::Linear || use.level.structureWeight > 0);
}

ImageTerm &
AddImageTerm(const Picture & fixed, const Picture & moving, const MetricUse & use, Objective & objective)
{
  const bool cubic = use.stage == MetricUse::Stage::Deformable && use.settings.cubic;
  ImageTerm & term = objective.Add(std::make_unique<ImageTerm>(fixed, moving, objective.MapFactors(), cubic));
  Metrics.at(static_cast<std::size_t>(use.settings.metric)).add(use, { fixed, moving, term, objective });
  if (use.settings.companion)
  {
    Metrics.at(static_cast<std::size_t>(*use.settings.companion)).add(use, { fixed, moving, term, objective });
  }
  return term;
}
} // namespace itk::ocrdir

std::ostream &
itk::operator<<(std::ostream & out, OCRDIREnums::Metric value)
{
  const auto index = static_cast<std::size_t>(value);
  return out << (index < ocrdir::Metrics.size() ? ocrdir::Metrics[index].name : "invalid");
}
