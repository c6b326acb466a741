#ifndef itkOCRDIRFields_h
#define itkOCRDIRFields_h

#include "itkOCRDIRViews.h"

#include <optional>
#include <vector>

// Making, applying, measuring and inverting a field, phi(x) = x + u(x).

namespace itk::ocrdir
{
using PointFunction = std::function<Vector3(const Vector3 &)>;

/** The matrix and offset of a map that is known to be affine. */
Affine
SampleAffine(const PointFunction & map);

/** Any map as a field, whose values are kept in `storage`. */
FieldView
SampleField(const PointFunction & map, const Geometry & grid, std::vector<float> & storage);

/** W(x) = image(phi(x)), linearly. Points outside take `fill`, or the least value. */
void
WarpImage(const ImageSource & image, const FieldView & field, std::optional<double> fill, const RowWriter & write);

/** Nearest-neighbour warping of voxels of `bytes` bytes each, whatever they hold. `fill` is one such voxel. */
void
WarpLabels(const Geometry & grid,
           const char * labels,
           std::size_t bytes,
           const FieldView & field,
           const char * fill,
           char * out);

/** The paper's measures, from the intensities as given, over the voxels where they are finite. */
struct Likeness
{
  double meanSquaredDifference = 0;
  double ssim = 0;
  double psnr = 0;
  double correlation = 0;
};

struct Measures
{
  Likeness before;
  Likeness after;
  double relativeSsd = 0;
};

/** Warp `moving` through `field` and compare it with `fixed`. Points outside take `fill`, or the least value. */
Measures
WarpAndMeasure(const ImageSource & fixed,
               const ImageSource & moving,
               const FieldView & field,
               bool cubic,
               std::optional<double> fill,
               const RowWriter & write);

/** |phi(psi(y)) - y| in physical units, over the nodes y of the inverse that the field reaches. */
struct InverseSummary
{
  double meanResidual = 0;
  double largestResidual = 0;
};

/** Fill `inverse`, on a grid of its own, with the fold-free inverse of the fold-free `field`. */
InverseSummary
InvertField(const FieldView & field, const FieldView & inverse);
} // namespace itk::ocrdir

#endif
