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
  enum class Stage
  {
    Linear,
    Deformable
  };

  /** The fixed image of each is on the fixed grid. */
  void
  AddChannel(Both<ScalarImage> images);
  void
  AddLabels(Both<ScalarImage> coded);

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

  /** For each further channel, OrientationCorrelation's `sameSign` under a linear map. */
  std::vector<double>
  SameSigns(const Affine & linear);

  /** Add their terms, on the objective's grid, which is the full one reduced by `factors`. Its linear map must be set.
   * They last until the next call.
   * `weights` has an entry for each channel, the first pair of images included. */
  void
  AddTerms(const Index3 & factors,
           Stage stage,
           const std::vector<MetricWeights> & weights,
           const MetricSettings & settings,
           Objective & objective);

  /** The root mean square distance by which a linear map misses the landmarks and the labels' centres. */
  double
  Miss(const Affine & linear) const;

  /** The rigid map that misses them least. Where they are too few to tell a rotation, `guess` shifted onto them. */
  Affine
  Fit(const Affine & guess, int dimension) const;

private:
  struct Pair
  {
    explicit Pair(Both<ScalarImage> both)
      : images(std::move(both))
    {}

    Both<ScalarImage> images;
    Pyramid fixed{ images[0] };
    Pyramid moving{ images[1] };
    Both<std::optional<AlignedPyramid>> aligned;
    bool isChannel = false; // or else coded labels
  };

  std::vector<Both<Vector3>>
  Landmarks() const;

  std::deque<Pair> m_Pairs;
};
} // namespace itk::ocrdir
