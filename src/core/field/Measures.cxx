#include "field/Warp.h"
#include "itkOCRDIRParallel.h"
#include "itkOCRDIRRegistration.h"

namespace itk::ocrdir
{
namespace
{
/** Sums over pairs of a fixed intensity f and its difference d from the other image. */
struct Moments
{
  void
  Add(const float * fixed, const float * other, int length)
  {
    Moments row;
    for (int x = 0; x < length; ++x)
    {
      const double value = fixed[x];
      const double difference = other[x] - value;
      if (std::isfinite(difference))
      {
        row.Add({ 1, value, value * value, difference, difference * difference, value * difference, value, value });
      }
    }
    Add(row);
  }

  void
  Add(const Moments & other)
  {
    count += other.count;
    f += other.f;
    ff += other.ff;
    d += other.d;
    dd += other.dd;
    fd += other.fd;
    least = std::min(least, other.least);
    greatest = std::max(greatest, other.greatest);
  }

  /** SSIM is the paper's formula over the whole image, with the usual constants for the fixed image's range. */
  Likeness
  Summarize() const
  {
    const double range = greatest - least;
    const double meanF = f / count;
    const double meanW = meanF + d / count;
    const double varianceF = ff / count - meanF * meanF;
    const double covariance = varianceF + fd / count - meanF * d / count;
    const double varianceW = 2 * covariance - varianceF + dd / count - std::pow(d / count, 2);
    const double c1 = std::pow(0.01 * range, 2);
    const double c2 = std::pow(0.03 * range, 2);
    Likeness likeness;
    likeness.meanSquaredDifference = dd / count;
    likeness.ssim = (2 * meanF * meanW + c1) * (2 * covariance + c2) /
                    ((meanF * meanF + meanW * meanW + c1) * (varianceF + varianceW + c2));
    // Equal images get 200 dB, which float cannot reach, in place of infinity.
    likeness.psnr = -10 * std::log10(std::max(dd / count / (range * range), 1e-20));
    likeness.correlation = varianceW > 1e-9 * varianceF ? covariance / std::sqrt(varianceF * varianceW) : 0;
    return likeness;
  }

  double count = 0;
  double f = 0;
  double ff = 0;
  double d = 0;
  double dd = 0;
  double fd = 0;
  double least = FoldSummary::Infinity;
  double greatest = -FoldSummary::Infinity;
};
} // namespace

Measures
WarpAndMeasure(const ImageSource & fixed,
               const ImageSource & moving,
               const FieldView & field,
               bool cubic,
               std::optional<double> fill,
               const RowWriter & write)
{
  const Index3 & size = field.grid.size;
  const Warper warper(moving, field, cubic, fill);
  const auto parts = MapBlocks(size, [&](const RowBlock & block) {
    Volume rows = warper.MakeRows();
    std::vector<float> reference(size[0]);
    std::array<Moments, 2> part;
    for (const auto [y, z] : block)
    {
      fixed.read(RowNumber(size, y, z), reference.data());
      part[0].Add(reference.data(), warper.Unmoved(y, z, rows), size[0]);
      const float * warped = warper.Warped(y, z, rows);
      part[1].Add(reference.data(), warped, size[0]);
      write(RowNumber(size, y, z), warped);
    }
    return part;
  });
  Moments before;
  Moments after;
  for (const auto & part : parts)
  {
    before.Add(part[0]);
    after.Add(part[1]);
  }
  Measures measures{ before.Summarize(), after.Summarize() };
  // Images that were equal but for rounding have nothing left to explain.
  constexpr double equalPsnr = 100;
  measures.relativeSsd =
    measures.before.psnr < equalPsnr ? measures.after.meanSquaredDifference / measures.before.meanSquaredDifference : 0;
  return measures;
}
} // namespace itk::ocrdir
