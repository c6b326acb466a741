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
  void (*add)(const MetricUse &, const Geometry &, ImageTerm &);
};

/** In the order of OCRDIREnums::Metric. */
constexpr std::array Metrics{
  MetricRow{ "lncc", AddLocalCorrelation },
  MetricRow{ "ssd", AddSquaredDifferences },
  MetricRow{ "mi", AddMutualInformation },
};
} // namespace

ImageTerm &
AddImageTerm(const Picture & fixed, const Picture & moving, const MetricUse & use, Objective & objective)
{
  const bool cubic = use.stage == MetricUse::Stage::Deformable && use.settings.cubic;
  ImageTerm & term = objective.Add(std::make_unique<ImageTerm>(fixed, moving, objective.MapFactors(), cubic));
  Metrics.at(static_cast<std::size_t>(use.settings.metric)).add(use, fixed.grid, term);
  return term;
}
} // namespace itk::ocrdir

std::ostream &
itk::operator<<(std::ostream & out, OCRDIREnums::Metric value)
{
  const auto index = static_cast<std::size_t>(value);
  return out << (index < ocrdir::Metrics.size() ? ocrdir::Metrics[index].name : "invalid");
}
