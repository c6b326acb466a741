#include "field/Warp.h"
#include "itkOCRDIRRegistration.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "field/Measures.cxx"
#include <hwy/foreach_target.h>

#include "grid/Simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace itk::ocrdir::HWY_NAMESPACE
{
/** The members of Moments, for two padded rows. They are doubles, since intensities may have any offset. */
std::array<double, 8>
RowMoments(const float * fixed, const float * other, int length)
{
  const hn::CappedTag<double, Volume::Alignment> wide;
  const hn::Rebind<float, decltype(wide)> narrow;
  const auto one = hn::Set(wide, 1);
  decltype(hn::Zero(wide)) sums[6];
  std::fill_n(sums, 6, hn::Zero(wide));
  auto least = hn::Set(wide, FoldSummary::Infinity);
  auto greatest = hn::Neg(least);
  auto position = hn::Iota(wide, 0);
  constexpr auto lanes = static_cast<int>(hn::MaxLanes(wide));
  for (int x = 0; x < length; x += lanes, position = position + hn::Set(wide, lanes))
  {
    const auto value = hn::PromoteTo(wide, hn::LoadU(narrow, fixed + x));
    const auto difference = hn::PromoteTo(wide, hn::LoadU(narrow, other + x)) - value;
    const auto counts = hn::And(hn::IsFinite(difference), hn::Lt(position, hn::Set(wide, length)));
    const auto f = hn::IfThenElseZero(counts, value);
    const auto d = hn::IfThenElseZero(counts, difference);
    const decltype(least) terms[6] = { hn::IfThenElseZero(counts, one), f, f * f, d, d * d, f * d };
    OCRDIR_UNROLL
    for (int i = 0; i < 6; ++i)
    {
      sums[i] = sums[i] + terms[i];
    }
    least = hn::IfThenElse(counts, hn::Min(least, f), least);
    greatest = hn::IfThenElse(counts, hn::Max(greatest, f), greatest);
  }
  std::array<double, 8> moments{};
  for (int i = 0; i < 6; ++i)
  {
    moments[i] = hn::GetLane(hn::SumOfLanes(wide, sums[i]));
  }
  moments[6] = hn::GetLane(hn::MinOfLanes(wide, least));
  moments[7] = hn::GetLane(hn::MaxOfLanes(wide, greatest));
  return moments;
}
} // namespace itk::ocrdir::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace itk::ocrdir
{
HWY_EXPORT(RowMoments);

namespace
{
/** Sums over pairs of a fixed intensity f and its difference d from the other image. */
struct Moments
{
  void
  Add(const float * fixed, const float * other, int length)
  {
    const auto m = HWY_DYNAMIC_DISPATCH(RowMoments)(fixed, other, length);
    Add({ m[0], m[1], m[2], m[3], m[4], m[5], m[6], m[7] });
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
    Volume reference = Volume::Rows(size[0], 1);
    std::array<Moments, 2> part;
    for (const auto [y, z] : block)
    {
      fixed.read(RowNumber(size, y, z), reference.Row(0, 0));
      part[0].Add(reference.Row(0, 0), warper.Unmoved(y, z, rows), size[0]);
      const float * warped = warper.Warped(y, z, rows);
      part[1].Add(reference.Row(0, 0), warped, size[0]);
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
#endif
