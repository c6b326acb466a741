#pragma once

#include "grid/Workspace.h"

#include <vector>

namespace itk::ocrdir
{
/** The fixed image F and the warped moving image W, on one grid. A voxel counts where both are numbers. */
struct ImagePair
{
  const Volume * fixed = nullptr;
  Volume warped;
  std::vector<Range> rows; // the part of each row worth visiting; W is NaN elsewhere
  std::shared_ptr<Workspace> workspace;

  const Index3 &
  Size() const
  {
    return fixed->Size();
  }
  Range
  RowRange(int y, int z) const
  {
    return rows[RowNumber(Size(), y, z)];
  }
};

/** A cost that is a sum over voxels, with what Gauss-Newton needs of it. Lower is better. */
class Metric
{
public:
  /** Rows of working space that AddDerivatives may use. */
  static constexpr int SpareRows = 4;

  virtual ~Metric() = default;

  /** The cost per voxel that counts; `count` is their number. */
  virtual double
  Evaluate(const ImagePair & pair, double count) = 0;

  /** For the pair last evaluated, add along one row the derivative of count * cost by W to the row at `rows`,
   * and a positive estimate of its second derivative to the next. Spare rows follow, `pitch` apart. */
  virtual void
  AddDerivatives(const ImagePair & pair, int y, int z, float * rows, std::ptrdiff_t pitch) const = 0;

  /** Give back the workspace that the last evaluation holds. */
  virtual void
  Release()
  {}
};

/** c = weight mean (W - F)^2 / 2, the paper's cost (its section 2). */
std::unique_ptr<Metric>
MakeSquaredDifferences(double weight = 1);

/** c = weight / 2 log(mean (a W + b - F)^2 / var F), for the best gain a and offset b.
 * The logarithm makes it a likelihood, so that one weight suits clean and noisy images alike. */
std::unique_ptr<Metric>
MakeFittedDifferences(double weight);

/** c = weight mean (1 - max(r, 0)^2) / 2, with r = (cov + e) / sqrt((var F + e) (var W + e)) in a window round every
 * second voxel; e is `varianceFloor`. A window that does not match pulls little. Its weights are near a Gaussian of 1.6
 * voxels. */
std::unique_ptr<Metric>
MakeLocalCorrelation(const Geometry & grid, double varianceFloor, double weight = 1);

/** c = mean (1 - r^2) / 2 in the same windows, with r = cov / sqrt((var F + e) (var W + e)). It holds for any
 * contrast and bias, and a window in which either image is constant pulls at nothing. */
std::unique_ptr<Metric>
MakeUnsignedCorrelation(const Geometry & grid, double varianceFloor);

/** c = -weight sum p(f, w) log(p(f, w) / (p(f) p(w))), with p a smoothed joint histogram of intensities 0..1. */
std::unique_ptr<Metric>
MakeMutualInformation(double weight);
} // namespace itk::ocrdir
