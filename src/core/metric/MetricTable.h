#pragma once

#include "itkOCRDIRSettings.h"
#include "metric/ImageTerm.h"
#include "metric/Objective.h"

namespace itk::ocrdir
{
/** Where a metric is to be used. */
struct MetricUse
{
  enum class Stage
  {
    Linear,
    Deformable
  };

  Stage stage;
  const Settings & settings;
  const LevelSettings & level;
};

/** What a metric is added to. Those that are functions of the warped image share the pass of `images`. */
struct MetricSite
{
  const Picture & fixed;
  const Picture & moving;
  ImageTerm & images;
  Objective & objective;
};

/** Each adds what stands behind one name, with its weights for that use. */
void
AddLocalCorrelation(const MetricUse & use, const MetricSite & site);
void
AddSquaredDifferences(const MetricUse & use, const MetricSite & site);
void
AddMutualInformation(const MetricUse & use, const MetricSite & site);
void
AddStructure(const MetricUse & use, const MetricSite & site);

/** Whether the metric needs the moving image on the axes of the fixed one. */
bool
NeedsCommonAxes(const MetricUse & use);

/** Add to `objective` the term that compares two images by the metric of `use.settings`. */
ImageTerm &
AddImageTerm(const Picture & fixed, const Picture & moving, const MetricUse & use, Objective & objective);
} // namespace itk::ocrdir
