#include "jobs/LabelImages.h"

#include "formats/Picture.h"
#include "jobs/FieldJobs.h"

#include "itkOCRDIRGeometry.h"

#include <algorithm>

namespace itk::ocrdir
{
Image
ReadLabels(Image image)
{
  if (image.channels > 1 || image.volumes > 1)
  {
    throw Fault(image.name, "labels are one number a voxel, and this has several; give a label image");
  }
  image.Load();
  Image labels = MakeImage(image.grid, Scalar::Int64);
  labels.name = image.name;
  labels.scale = image.scale;
  labels.itkSpacing = image.itkSpacing;
  WithScalar(image.type, [&](auto zero) {
    const auto * values = image.As<decltype(zero)>();
    std::transform(values, values + image.Values(), labels.As<Label>(), [&](auto value) {
      const auto real = static_cast<double>(value);
      if (std::abs(real - std::round(real)) > 1e-3 || std::abs(real) > 9e18)
      {
        throw Fault(image.name, "it holds values that are not whole numbers; give a label image");
      }
      return std::is_integral_v<decltype(zero)> ? static_cast<Label>(value)
                                                : (std::isnan(real) ? 0 : std::llround(real));
    });
  });
  return labels;
}

Image
LabelsFor(const Image & labels, const Geometry & grid, const std::string & other)
{
  RequireSameDimension(labels, grid, other);
  if (labels.channels > 1 || labels.volumes > 1)
  {
    throw Fault(labels.name, "it has several values a voxel; give a label image");
  }
  Image placed = PlacedLike(labels, grid);
  placed.Load();
  return placed;
}
} // namespace itk::ocrdir
