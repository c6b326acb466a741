#include "grid/Smooth.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "grid/Smooth.cxx"
#include <hwy/foreach_target.h>

#include "grid/Simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace itk::ocrdir::HWY_NAMESPACE
{
HWY_INLINE V
ThreeTaps(V before, V here, V after, V weight)
{
  return hn::MulAdd(weight, (before - here) + (after - here), here);
}

void
SmoothRow(const Volume & in, const Vector3 & weights, bool fixedBoundary, int y, int z, Volume & lines, float * out)
{
  const Index3 size = in.Size();
  const int channels = lines.Channels();
  const std::ptrdiff_t pitch = in.Pitch();
  const V along[3] = { Splat(weights[0]), Splat(weights[1]), Splat(weights[2]) };
  const Stencil stencil(in, y, z);
  const Lookahead ahead(&in, y, std::min(z + 1, size[2] - 1));
  float * const line = lines.Row(0, 0);
  for (int x = 0; x < size[0]; x += Width)
  {
    ahead.Fetch(x);
    const Span span(x, size[0]);
    for (int c = 0; c < channels; ++c)
    {
      const auto plane = [&](int dz) HWY_ATTR {
        return ThreeTaps(stencil.At(span, c, 0, -1, dz), stencil.At(span, c, 0, 0, dz), stencil.At(span, c, 0, 1, dz),
                         along[1]);
      };
      Put(size[2] > 1 ? ThreeTaps(plane(-1), plane(0), plane(1), along[2]) : plane(0), line + c * pitch + x);
    }
  }
  for (int x = 0; x < size[0]; x += Width)
  {
    const Span span(x, size[0]);
    const Mask movable = Movable(span, size, y, z, fixedBoundary);
    for (int c = 0; c < channels; ++c)
    {
      const float * from = line + c * pitch;
      Put(hn::IfThenElseZero(movable, ThreeTaps(span.Left(from), span.Here(from), span.Right(from), along[0])),
          out + c * pitch + x);
    }
  }
}
} // namespace itk::ocrdir::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace itk::ocrdir
{
HWY_EXPORT(SmoothRow);

Vector3
SmoothingWeights(const Geometry & grid, double weight)
{
  const Vector3 relative = 1 / FinestSpacing(grid) * Spacing(grid);
  const auto along = [&](int a) { return grid.size[a] > 1 ? weight / (relative[a] * relative[a]) : 0; };
  return { along(0), along(1), along(2) };
}

void
SmoothRow(const Volume & in, const Vector3 & weights, bool fixedBoundary, int y, int z, Volume & lines, float * out)
{
  HWY_DYNAMIC_DISPATCH(SmoothRow)(in, weights, fixedBoundary, y, z, lines, out);
}

void
Smooth(const Volume & in, int channels, const Vector3 & weights, bool fixedBoundary, Volume & out)
{
  ForEachBlock(in.Size(), [&](const RowBlock & block) {
    Volume lines = Volume::Rows(in.Size()[0], channels);
    for (const auto [y, z] : block)
    {
      SmoothRow(in, weights, fixedBoundary, y, z, lines, out.Row(y, z));
    }
  });
}
} // namespace itk::ocrdir
#endif
