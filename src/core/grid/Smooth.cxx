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
SmoothBlock(const Volume & in,
            int channels,
            const Vector3 & weights,
            bool fixedBoundary,
            const RowBlock & block,
            Volume & out)
{
  const Index3 size = in.Size();
  const V along[3] = { Splat(weights[0]), Splat(weights[1]), Splat(weights[2]) };
  Volume lines = Volume::Rows(size[0], channels);
  for (const auto [y, z] : block)
  {
    const Stencil stencil(in, y, z);
    for (int c = 0; c < channels; ++c)
    {
      float * line = lines.Row(0, 0, c);
      for (int x = 0; x < size[0]; x += Width)
      {
        const Span span(x, size[0]);
        const auto plane = [&](int dz) HWY_ATTR {
          return ThreeTaps(stencil.At(span, c, 0, -1, dz), stencil.At(span, c, 0, 0, dz), stencil.At(span, c, 0, 1, dz),
                           along[1]);
        };
        Put(size[2] > 1 ? ThreeTaps(plane(-1), plane(0), plane(1), along[2]) : plane(0), line + x);
      }
    }
    float * to = out.Row(y, z);
    const std::array ahead{ Lookahead(&in, y, std::min(z + 1, size[2] - 1)), Lookahead(&out, y, z) };
    for (int x = 0; x < size[0]; x += Width)
    {
      for (const Lookahead & row : ahead)
      {
        row.Fetch(x);
      }
      const Span span(x, size[0]);
      const Mask movable = Movable(span, size, y, z, fixedBoundary);
      for (int c = 0; c < channels; ++c)
      {
        const float * line = lines.Row(0, 0, c);
        Put(hn::IfThenElseZero(movable, ThreeTaps(span.Left(line), span.Here(line), span.Right(line), along[0])),
            to + c * out.Pitch() + x);
      }
    }
  }
}
} // namespace itk::ocrdir::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace itk::ocrdir
{
HWY_EXPORT(SmoothBlock);

Vector3
SmoothingWeights(const Geometry & grid, double weight)
{
  const Vector3 relative = 1 / FinestSpacing(grid) * Spacing(grid);
  const auto along = [&](int a) { return grid.size[a] > 1 ? weight / (relative[a] * relative[a]) : 0; };
  return { along(0), along(1), along(2) };
}

void
Smooth(const Volume & in, int channels, const Vector3 & weights, bool fixedBoundary, Volume & out)
{
  ForEachBlock(in.Size(), [&](const RowBlock & block) {
    HWY_DYNAMIC_DISPATCH(SmoothBlock)(in, channels, weights, fixedBoundary, block, out);
  });
}
} // namespace itk::ocrdir
#endif
