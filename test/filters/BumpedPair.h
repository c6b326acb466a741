#pragma once

#include "filters/Images.h"
#include "itkOCRDIRRegistrationFilter.h"

namespace itk::ocrdir
{
template <unsigned int D>
using Filter = OCRDIRRegistrationFilter<Image<short, D>, Image<float, D>>;

/** A texture, and the same with a bump of `height` voxels along the first axis. */
template <unsigned int D>
typename Filter<D>::Pointer
MakeFilter(unsigned seed = 1, double height = 2, SizeValueType side = D == 2 ? 80 : 28)
{
  const Waves waves(seed, 14);
  const double half = static_cast<double>(side) / 2;
  const auto bump = [&](const Vector3 & x) {
    return height * std::exp(-std::pow(2 * Norm(x - Vector3{ half, half, D == 3 ? half : 0 }) / half, 2));
  };
  auto filter = Filter<D>::New();
  filter->SetFixedImage(Oblique<short, D>(side, [&](const Vector3 & x) {
    return static_cast<short>(1000 * waves(x + Vector3{ bump(x), 0, 0 }));
  }));
  filter->SetMovingImage(
    Oblique<float, D>(side, [&](const Vector3 & x) { return static_cast<float>(1000 * waves(x)); }));
  return filter;
}
} // namespace itk::ocrdir
