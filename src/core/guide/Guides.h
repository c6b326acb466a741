#pragma once

#include "grid/Pyramid.h"
#include "itkOCRDIRRegistration.h"
#include "metric/MetricTable.h"

#include <deque>

namespace itk::ocrdir
{
/** All that a user gives beside the two images, as further terms of both stages: channels, labels and landmarks. */
class Guides
{
public:
  /** The fixed image of each is on the fixed grid. */
  void
  AddChannel(Both<Picture> images);
  void
  AddLabels(Both<Picture> coded);

  std::vector<Both<Vector3>> points;
  std::vector<Both<Vector3>> labelCenters;

  /** Whether they say where parts belong, which further channels do not. */
  bool
  Lead() const
  {
    return !points.empty() || !labelCenters.empty();
  }

  std::size_t
  Channels() const;

  /** Give each channel its own metric under `auto`, since it may have one contrast where the first pair has two. */
  void
  ChooseMetrics(const Affine & linear, const std::function<Settings(bool oneContrast)> & settingsFor);

  /** Add their terms, on the fixed grid reduced by `factors`. They last until the next call.
   * `level` counts from the finest. */
  void
  AddTerms(const Index3 & factors,
           MetricUse::Stage stage,
           std::size_t level,
           const Affine & linear,
           Objective & objective);

  /** The root mean square distance by which a linear map misses the landmarks and the labels' centres. */
  double
  Miss(const Affine & linear) const;

  /** The rigid map that misses them least. Where they are too few to tell a turn, `guess` shifted onto them. */
  Affine
  Fit(const Affine & guess, int dimension) const;

private:
  struct Pair
  {
    explicit Pair(Both<Picture> both)
      : images(std::move(both))
    {}

    Both<Picture> images;
    Pyramid fixed{ images[0] };
    Pyramid moving{ images[1] };
    std::optional<AlignedPyramid> aligned;
    std::optional<Settings> settings; // none for labels
  };

  std::vector<Both<Vector3>>
  Landmarks() const;

  std::deque<Pair> m_Pairs;
};
} // namespace itk::ocrdir
