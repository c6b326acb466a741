#pragma once

#include "flow/CoarseMap.h"

namespace itk::ocrdir
{
/** How well two images on one grid fit, place by place: see LocalMeans. The first channel is the gradient-orientation
 * correlation, which is 0 where either image has no structure. The second is the share of voxels on a fixed edge. */
ScalarImage
LocalCorrelationOfEdges(const ScalarImage & fixed, const Volume & warped, int passes);

/** What can be told of a map place by place, without the truth. Each signal is a mean over a window. */
struct LocalEvidence
{
  enum Signal
  {
    RoundTrip, // the distance by which a point misses itself, through the map and back through the reverse run
    Strain,    // the norm of the symmetric part of the deformation's gradient
    Motion,    // the length of the deformation
    Fit,       // the gradient-orientation correlation under the map
    Structure, // the share of voxels that lie on an edge of the fixed image
    Outside,   // the distance to the nearest voxel that counted in both images
    Signals
  };

  ScalarImage signals; // on every second voxel of the fixed image
  double voxel = 0;    // the size of the coarser of the two images' voxels
};

/** `backward` comes from a registration of the same two images the other way round. `passes` are LocalMeans'. */
LocalEvidence
GatherEvidence(const ScalarImage & fixed,
               const ScalarImage & moving,
               const Mapping & forward,
               const Mapping & backward,
               int passes);

/** The distance that the true error stays under at nine points in ten, on the grid of the signals. */
ScalarImage
ErrorBound(const LocalEvidence & evidence);
} // namespace itk::ocrdir
