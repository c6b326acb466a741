#include "flow/Flow.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "flow/Flow.cxx"
#include <hwy/foreach_target.h>

#include "grid/Interpolate-inl.h"

HWY_BEFORE_NAMESPACE();
namespace itk::ocrdir::HWY_NAMESPACE
{
/** Linear interpolation of a vector field at the nodes of one row, each moved by `scale` times its shift. */
template <int D>
void
SampleShifted(const Volume & field, int y, int z, const float * shift, V scale, float * out)
{
  const Stencil stencil(field, y, z);
  const Interpolator<D> interpolator(field);
  const std::ptrdiff_t pitch = field.Pitch();
  const int length = field.Size()[0];
  const Lookahead ahead(&field, y, std::min(z + 1, field.Size()[2] - 1));
  for (int x = 0; x < length; x += Width)
  {
    ahead.Fetch(x);
    const Span span(x, length);
    V move[D], distance[D]; // NOLINT(readability-isolate-declaration)
    Mask back[D];
    V farthest = Zero();
    OCRDIR_UNROLL
    for (int a = 0; a < D; ++a)
    {
      move[a] = hn::IfThenElseZero(span.inside, scale * span.Here(shift + a * pitch));
      distance[a] = hn::Abs(move[a]);
      back[a] = hn::Lt(move[a], Zero());
      farthest = hn::Max(farthest, distance[a]);
    }

    if (!All(hn::Le(farthest, Splat(1))))
    {
      V position[D];
      for (int a = 0; a < D; ++a)
      {
        position[a] = move[a] + (a == 0 ? span.position : Splat(a == 1 ? y : z));
      }
      const auto cell = interpolator.Locate(position);
      for (int c = 0; c < D; ++c)
      {
        Put(interpolator.Linear(cell, c), out + c * pitch + x);
      }
      continue;
    }

    // Nearly all moves stay among a node's neighbours, where loads and selects are far cheaper than gathers.
    OCRDIR_UNROLL
    for (int c = 0; c < D; ++c)
    {
      const auto column = [&](int dx, int dy) HWY_ATTR OCRDIR_INLINE_LAMBDA {
        if constexpr (D == 2)
        {
          return stencil.At(span, c, dx, dy);
        }
        else
        {
          return Lerp(stencil.At(span, c, dx, dy),
                      hn::IfThenElse(back[2], stencil.At(span, c, dx, dy, -1), stencil.At(span, c, dx, dy, 1)),
                      distance[2]);
        }
      };
      const auto plane = [&](int dx) HWY_ATTR OCRDIR_INLINE_LAMBDA {
        return Lerp(column(dx, 0), hn::IfThenElse(back[1], column(dx, -1), column(dx, 1)), distance[1]);
      };
      Put(Lerp(plane(0), hn::IfThenElse(back[0], plane(-1), plane(1)), distance[0]), out + c * pitch + x);
    }
  }
}

template <int D>
void
AdvanceIn(const Volume & displacement,
          const Volume & velocity,
          double duration,
          Integrator integrator,
          const RowBlock & block,
          Volume & out)
{
  Volume rows = Volume::Rows(out.Size()[0], 2 * D);
  float * slope = rows.Row(0, 0);
  float * step = rows.Row(0, 0, D);
  const std::ptrdiff_t length = D * rows.Pitch();
  const auto accumulate = [&](double weight, const float * from, float * to) HWY_ATTR {
    for (std::ptrdiff_t i = 0; i < length; i += Width)
    {
      AddTo(Splat(weight) * Get(from + i), to + i);
    }
  };
  for (const auto [y, z] : block)
  {
    const float * last = velocity.Row(y, z);
    std::fill_n(step, length, 0.0F);
    accumulate(integrator == Integrator::Euler ? duration : duration / 6, last, step);
    for (int stage = 0; stage < 3 && integrator == Integrator::RungeKutta4; ++stage)
    {
      SampleShifted<D>(velocity, y, z, last, Splat(stage < 2 ? duration / 2 : duration), slope);
      accumulate(stage < 2 ? duration / 3 : duration / 6, slope, step);
      last = slope;
    }
    SampleShifted<D>(displacement, y, z, step, Splat(1), out.Row(y, z));
    accumulate(1, step, out.Row(y, z));
  }
}

void
AdvanceBlock(const Volume & displacement,
             const Volume & velocity,
             double duration,
             Integrator integrator,
             const RowBlock & block,
             Volume & out)
{
  OCRDIR_BY_DIMENSION(out.Channels(), AdvanceIn, displacement, velocity, duration, integrator, block, out);
}
} // namespace itk::ocrdir::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace itk::ocrdir
{
HWY_EXPORT(AdvanceBlock);

void
Advance(const Volume & displacement, const Volume & velocity, double duration, Integrator integrator, Volume & out)
{
  ForEachBlock(out.Size(), [&](const RowBlock & block) {
    HWY_DYNAMIC_DISPATCH(AdvanceBlock)(displacement, velocity, duration, integrator, block, out);
  });
}
} // namespace itk::ocrdir
#endif
