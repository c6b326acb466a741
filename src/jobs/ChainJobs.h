#pragma once

#include "jobs/LabelImages.h"
#include "jobs/Transforms.h"

// These run inside Context::Run.

namespace itk::ocrdir
{
/** The chain as one field, and in `figures` the proof of it. Folds that only the sampling made are repaired. */
Image
Compose(const Transforms & transforms, const std::optional<Image> & like, Json & figures, Warnings & warnings);

/** The inverse as a field, with its residual in `figures`. Throws if a field of the chain is not fold-free,
 * or with `sliding` not so within a region. */
Image
Invert(const Transforms & transforms,
       const std::optional<Image> & like,
       Json & figures,
       const SlidingLabels & sliding = {});

/** Send fixed points to moving points, or back. Only the first `counted` are spoken of in warnings. */
std::vector<Vector3>
MapPoints(const Transforms & transforms,
          std::vector<Vector3> points,
          bool inverse,
          Warnings & warnings,
          std::size_t counted = std::string::npos);

/** The same from a list of points or a mesh to a file of the same kind. Returns the points or vertices, in LPS.
 * GeoJSON counts pixels, so it needs the fixed and the moving one of `images`. */
std::vector<Vector3>
MapPointFile(const Transforms & transforms,
             const Path & input,
             const std::optional<Path> & output,
             bool inverse,
             Warnings & warnings,
             const std::array<std::optional<Image>, 2> & images = {});
} // namespace itk::ocrdir
