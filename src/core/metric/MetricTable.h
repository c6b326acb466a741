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
    Rigid, // a search from afar
    Affine,
    Deformable
  };

  Stage stage;
  const Settings & settings;
  const LevelSettings & level;
};

/** Each adds the metrics that stand behind one name, with their weights for that use. */
void
AddLocalCorrelation(const MetricUse & use, const Geometry & grid, ImageTerm & term);
void
AddSquaredDifferences(const MetricUse & use, const Geometry & grid, ImageTerm & term);
void
AddMutualInformation(const MetricUse & use, const Geometry & grid, ImageTerm & term);

/** Add to `objective` the term that compares two images by the metric of `use.settings`. */
ImageTerm &
AddImageTerm(const Picture & fixed, const Picture & moving, const MetricUse & use, Objective & objective);
} // namespace itk::ocrdir
