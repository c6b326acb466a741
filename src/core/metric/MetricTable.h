#pragma once

#include "itkOCRDIREnums.h"
#include "metric/ImageTerm.h"
#include "metric/Objective.h"

namespace itk::ocrdir
{
using MetricKind = OCRDIREnums::Metric;

/** Every value of MetricKind but Automatic, which is a way of choosing among them. */
constexpr std::array AllMetrics{ MetricKind::LocalCorrelation, MetricKind::SquaredDifferences,
                                 MetricKind::MutualInformation, MetricKind::Structure };

/** How much each metric counts in the comparison of two images. */
class MetricWeights
{
public:
  double &
  operator[](MetricKind metric)
  {
    return m_Weights.at(static_cast<std::size_t>(metric));
  }
  double
  operator[](MetricKind metric) const
  {
    return m_Weights.at(static_cast<std::size_t>(metric));
  }

private:
  std::array<double, AllMetrics.size()> m_Weights{};
};

/** The parameters of the metrics, beside their weights. */
struct MetricSettings
{
  bool cubic = false;            // interpolation of the moving image
  bool rawDifferences = false;   // squared differences fit no gain or offset, and both images share one scale
  double varianceFloor = 0;      // of a correlation window, for intensities 0..1
  double structureMeanShare = 1; // mu in the descriptor of structure
  bool conserveMass = false;     // intensity piles up where the map compresses
  bool estimateBias = false;     // a smooth gain between the images is found with the map
};

/** What a metric is added to. Those that are functions of the warped image share the pass of `images`. */
struct MetricSite
{
  const ScalarImage & fixed;
  const ScalarImage & moving;
  const MetricSettings & settings;
  ImageTerm & images;
  Objective & objective;
};

void
AddLocalCorrelation(double weight, const MetricSite & site);
void
AddSquaredDifferences(double weight, const MetricSite & site);
void
AddMutualInformation(double weight, const MetricSite & site);
void
AddStructure(double weight, const MetricSite & site);

/** Whether a metric among them needs the moving image on the axes of the fixed one. */
bool
NeedsCommonAxes(const MetricWeights & weights);

/** Add to `objective` the terms that compare two images by each metric that has a weight. */
ImageTerm &
AddImageTerm(const ScalarImage & fixed,
             const ScalarImage & moving,
             const MetricWeights & weights,
             const MetricSettings & settings,
             Objective & objective);
} // namespace itk::ocrdir
