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
  void (*add)(double weight, const MetricSite &);
};

/** In the order of OCRDIREnums::Metric. */
constexpr std::array Metrics{ MetricRow{ "lncc", AddLocalCorrelation }, MetricRow{ "ssd", AddSquaredDifferences },
                              MetricRow{ "mi", AddMutualInformation }, MetricRow{ "structure", AddStructure },
                              MetricRow{ "auto", nullptr } };
} // namespace

bool
NeedsCommonAxes(const MetricWeights & weights)
{
  return weights[MetricKind::Structure] > 0;
}

ImageTerm &
AddImageTerm(const ScalarImage & fixed,
             const ScalarImage & moving,
             const MetricWeights & weights,
             const MetricSettings & settings,
             Objective & objective)
{
  ImageTerm & term = objective.Add(std::make_unique<ImageTerm>(fixed, moving, objective.Where(), settings.cubic));
  settings.conserveMass ? term.ConserveMass() : void();
  settings.estimateBias ? term.EstimateBias() : void();
  for (const MetricKind metric : AllMetrics)
  {
    if (weights[metric] > 0)
    {
      Metrics.at(static_cast<std::size_t>(metric)).add(weights[metric], { fixed, moving, settings, term, objective });
    }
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
