#pragma once

#include "grid/Volume.h"

#include <optional>

namespace itk::ocrdir
{
/** A smooth gain between two images of one contrast: log(F / W) = b(x), a cubic polynomial. */
struct BiasField
{
  static constexpr int Powers = 20;

  Affine toUnit; // from fixed points to the polynomial's coordinates
  std::array<double, Powers> coefficients{};
  std::array<double, 2> range{}; // of b where it was fitted. Away from there a cubic runs wild, so it is held to this.
  double before = 0;             // the upper quartile of |log(F / W)| about its mean
  double after = 0;              // and about b
};

/** Fit it robustly where both are bright. `small` is a reduced copy of the fixed image, and `warped` the moving one on
 * its grid. There is none if too few voxels are. */
std::optional<BiasField>
FitBias(const ScalarImage & small, const Volume & warped);

void
RemoveBias(const BiasField & bias, ScalarImage & fixed);
} // namespace itk::ocrdir
