#include "metric/OrientationCorrelation.h"

#include "plan/Constants.h"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "metric/OrientationCorrelation.cxx"
#include <hwy/foreach_target.h>

#include "grid/Simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace itk::ocrdir::HWY_NAMESPACE
{
/** n = g / sqrt(|g|^2 + e^2) along a row, in three channels; NaN beside a NaN. With `sums`, it adds |g| and |g|^2
 * to them. */
void
EdgeRow(const Volume & image, const Vector3 & spacing, double e, int y, int z, float * out, double * sums)
{
  const Stencil stencil(image, y, z);
  const V halves[3] = { Splat(0.5 / spacing[0]), Splat(0.5 / spacing[1]), Splat(0.5 / spacing[2]) };
  const std::ptrdiff_t pitch = image.Pitch();
  const int length = image.Size()[0];
  V lengths = Zero();
  V squares = Zero();
  for (int x = 0; x < length; x += Width)
  {
    const Span span(x, length);
    V g[3];
    V square = Zero();
    OCRDIR_UNROLL
    for (int a = 0; a < 3; ++a)
    {
      g[a] = halves[a] * (stencil.Beside(span, 0, a, 1) - stencil.Beside(span, 0, a, -1));
      square = hn::MulAdd(g[a], g[a], square);
    }
    const V scale = hn::IfThenElse(span.inside, Splat(1) / hn::Sqrt(square + Splat(e * e)), NotANumber());
    OCRDIR_UNROLL
    for (int a = 0; a < 3; ++a)
    {
      Put(scale * g[a], out + a * pitch + x);
    }
    if (sums != nullptr)
    {
      lengths = lengths + hn::IfThenElseZero(IsNumber(scale), hn::Sqrt(square));
      squares = squares + hn::IfThenElseZero(IsNumber(scale), square);
    }
  }
  if (sums != nullptr)
  {
    sums[0] += Sum(lengths);
    sums[1] += Sum(squares);
  }
}

/** Over the voxels where both are numbers: their count, <T_F, T_W>, |T_F|^2, |T_W|^2, then six entries of each T;
 * and last the fourth power of n_F . n_W, with and without its sign. */
std::array<double, 18>
TensorSums(const Volume & fixedEdges, const Volume & warped, const Vector3 & spacing, double e, const RowBlock & block)
{
  Volume rows = Volume::Rows(warped.Size()[0], 3);
  const V traceShare = Splat(warped.Size()[2] > 1 ? 1.0 / 3 : 0.5);
  V sums[18];
  std::fill_n(sums, 18, Zero());
  for (const auto [y, z] : block)
  {
    EdgeRow(warped, spacing, e, y, z, rows.Row(0, 0), nullptr);
    for (int x = 0; x < warped.Size()[0]; x += Width)
    {
      const Mask counts = IsNumber(Get(fixedEdges.Row(y, z) + x) + Get(rows.Row(0, 0) + x));
      V f[3], w[3]; // NOLINT(readability-isolate-declaration)
      for (int a = 0; a < 3; ++a)
      {
        f[a] = hn::IfThenElseZero(counts, Get(fixedEdges.Row(y, z, a) + x));
        w[a] = hn::IfThenElseZero(counts, Get(rows.Row(0, 0, a) + x));
      }
      const V ff = f[0] * f[0] + f[1] * f[1] + f[2] * f[2];
      const V ww = w[0] * w[0] + w[1] * w[1] + w[2] * w[2];
      const V fw = f[0] * w[0] + f[1] * w[1] + f[2] * w[2];
      sums[0] = sums[0] + hn::IfThenElseZero(counts, Splat(1));
      sums[1] = sums[1] + fw * fw - traceShare * ff * ww;
      sums[16] = hn::MulAdd(fw * hn::Abs(fw), fw * fw, sums[16]);
      sums[17] = hn::MulAdd(fw * fw, fw * fw, sums[17]);
      sums[2] = sums[2] + (Splat(1) - traceShare) * ff * ff;
      sums[3] = sums[3] + (Splat(1) - traceShare) * ww * ww;
      OCRDIR_UNROLL
      for (int i = 0; i < 6; ++i)
      {
        sums[4 + i] = hn::MulAdd(f[i % 3], f[(i + i / 3) % 3], sums[4 + i]);
        sums[10 + i] = hn::MulAdd(w[i % 3], w[(i + i / 3) % 3], sums[10 + i]);
      }
    }
  }
  std::array<double, 18> totals{};
  for (int i = 0; i < 18; ++i)
  {
    totals[i] = Sum(sums[i]);
  }
  return totals;
}
} // namespace itk::ocrdir::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace itk::ocrdir
{
HWY_EXPORT(EdgeRow);
HWY_EXPORT(TensorSums);

namespace
{
/** Spacings as multiples of the finest, so that no figure depends on the unit of length. */
Vector3
Steps(const Geometry & grid, const Geometry & unit)
{
  return 1 / FinestSpacing(unit) * Spacing(grid);
}

/** The covariances FW, FF and WW of the traceless tensors, as sums; then `sameSign` and `agreeing`. */
std::array<double, 5>
Covariances(const Volume & fixedEdges, const Volume & warped, const Vector3 & steps, double e)
{
  const auto sums = SumBlocks(warped.Size(), [&](const RowBlock & block) {
    return HWY_DYNAMIC_DISPATCH(TensorSums)(fixedEdges, warped, steps, e, block);
  });
  const auto ofMeans = [&](const double * a, const double * b) {
    double product = -(a[0] + a[1] + a[2]) * (b[0] + b[1] + b[2]) / (warped.Size()[2] > 1 ? 3 : 2);
    for (int i = 0; i < 6; ++i)
    {
      product += (i < 3 ? 1 : 2) * a[i] * b[i];
    }
    return product / std::max(sums[0], 1.0);
  };
  return { sums[1] - ofMeans(&sums[4], &sums[10]), sums[2] - ofMeans(&sums[4], &sums[4]),
           sums[3] - ofMeans(&sums[10], &sums[10]), sums[16] / std::max(sums[17], 1e-9), sums[17] };
}
} // namespace

// Weighting the mean by the gradient itself keeps constant regions out of it.
double
GradientScale(const Volume & image, const Geometry & grid, const Geometry & unit)
{
  Volume rows = Volume::Rows(grid.size[0], 3);
  const Vector3 steps = Steps(grid, unit);
  std::array<double, 2> total{};
  ForEachNode({ {}, { 1, grid.size[1], grid.size[2] } }, [&](const Index3 & row) {
    HWY_DYNAMIC_DISPATCH(EdgeRow)(image, steps, 1, row[1], row[2], rows.Row(0, 0), total.data());
  });
  return tuned::EdgeScale * total[1] / std::max(total[0], 1e-12) + 1e-6;
}

Volume
EdgesOf(const Volume & image, const Geometry & grid, double scale)
{
  Volume edges(grid.size, 3);
  const Vector3 steps = Steps(grid, grid);
  ForEachRow(grid.size, [&](int y, int z) {
    HWY_DYNAMIC_DISPATCH(EdgeRow)(image, steps, scale, y, z, edges.Row(y, z), nullptr);
  });
  return edges;
}

OrientationCorrelation::OrientationCorrelation(const ScalarImage & fixed, const ScalarImage & moving)
  : m_Fixed(fixed)
  , m_Moving(moving)
  , m_MovingScale(GradientScale(moving.values, moving.grid, fixed.grid))
{
  const Vector3 steps = Steps(fixed.grid, fixed.grid);
  const double e = GradientScale(fixed.values, fixed.grid, fixed.grid);
  m_FixedEdges = EdgesOf(fixed.values, fixed.grid, e);
  m_Most = std::max(Covariances(m_FixedEdges, fixed.values, steps, e)[1], 1e-6);
}

OrientationCorrelation::Figures
OrientationCorrelation::operator()(const Mapping & mapping, const Region * within) const
{
  Volume warped = Warped(m_Fixed.grid, m_Moving, mapping);
  if (within != nullptr)
  {
    ForEachNode({ {}, warped.Size() },
                [&](const Index3 & node) { warped.At(node) = within->Has(node) ? warped.At(node) : Excluded; });
  }
  return Of(warped);
}

OrientationCorrelation::Figures
OrientationCorrelation::Of(const Volume & warped) const
{
  const auto [both, ofFixed, ofWarped, sameSign, agreeing] =
    Covariances(m_FixedEdges, warped, Steps(m_Fixed.grid, m_Fixed.grid), m_MovingScale);
  return { both / m_Most, both / std::sqrt(std::max(ofFixed * ofWarped, 1e-6)), sameSign, ofFixed / m_Most, agreeing };
}
} // namespace itk::ocrdir
#endif
