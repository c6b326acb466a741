#include "grid/Sample.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "grid/Sample.cxx"
#include <hwy/foreach_target.h>

#include "grid/Interpolate-inl.h"

HWY_BEFORE_NAMESPACE();
namespace itk::ocrdir::HWY_NAMESPACE
{
/** Nearly all rows are `Plain`: linear, and of a volume that is not wide. */
template <int D, bool Plain>
void
SampleRowAs(const Sampling & sampling,
            int y,
            int z,
            Range range,
            const float * shift,
            float * out,
            std::ptrdiff_t pitch)
{
  const Interpolator<D> interpolator(*sampling.volume);
  const int channels = sampling.volume->Channels();
  const Vector3 origin = sampling.toIndex(ToVector({ 0, y, z }));
  const bool clips = sampling.outside.has_value();
  const V outside = Splat(sampling.outside.value_or(0));
  const bool mirror = !Plain && sampling.mirror && sampling.spline != nullptr;
  V start[D], step[D], mix[D][D], limit[D]; // NOLINT(readability-isolate-declaration)
  for (int a = 0; a < D; ++a)
  {
    start[a] = Splat(origin[a]);
    step[a] = Splat(sampling.toIndex.matrix[a][0]);
    limit[a] = Splat(sampling.volume->Size()[a] - 0.5);
    for (int c = 0; c < D; ++c)
    {
      mix[a][c] = Splat(sampling.shiftToIndex.matrix[a][c]);
    }
  }
  const auto locate = [&](int x, Mask & covered) HWY_ATTR OCRDIR_INLINE_LAMBDA {
    V position[D];
    covered = IsNumber(Zero());
    OCRDIR_UNROLL
    for (int a = 0; a < D; ++a)
    {
      position[a] = hn::MulAdd(Positions(x), step[a], start[a]);
      if (shift != nullptr)
      {
        OCRDIR_UNROLL
        for (int c = 0; c < D; ++c)
        {
          position[a] = hn::MulAdd(mix[a][c], Get(shift + c * pitch + x), position[a]);
        }
      }
      covered = hn::And(covered, hn::And(hn::Ge(position[a], Splat(-0.5)), hn::Lt(position[a], limit[a])));
      if (mirror)
      {
        const V last = limit[a] - Splat(0.5);
        position[a] = last - hn::Abs(last - hn::Abs(position[a]));
      }
    }
    covered = clips ? covered : IsNumber(Zero());
    return interpolator.Locate(position);
  };

  const std::ptrdiff_t ahead = interpolator.OffsetOf(sampling.toIndex.Linear({ 0, 3.5, 0 }));
  using Stretch = typename Interpolator<D>::Stretch;
  for (int first = range.begin; Plain && first < range.end; first += Stretch::Length)
  {
    const int length = std::min(Stretch::Length, range.end - first);
    Stretch stretch;
    Mask covered[Stretch::Length / Width];
    for (int i = 0; i < length; i += Width)
    {
      interpolator.Keep(locate(first + i, covered[i / Width]), i, stretch);
    }
    for (int c = 0; c < channels; ++c)
    {
      for (int i = 0; i < length; i += Width)
      {
        const Mask inside = covered[i / Width];
        Put(hn::AllFalse(Floats(), inside) ? outside
                                           : hn::IfThenElse(inside, interpolator.Linear(stretch, i, c, ahead), outside),
            out + c * pitch + first + i);
      }
    }
  }
  for (int x = range.begin; !Plain && x < range.end; x += Width)
  {
    Mask covered;
    const auto cell = locate(x, covered);
    for (int c = 0; c < channels; ++c)
    {
      V value = interpolator.Linear(cell, c);
      if (sampling.spline != nullptr)
      {
        // A spline reaches further, so beside a mask's edge only the linear value is known.
        const V cubic = Interpolator<D>(*sampling.spline).Cubic(cell);
        value = hn::IfThenElse(IsNumber(cubic), cubic, value);
      }
      Put(hn::IfThenElse(covered, value, outside), out + c * pitch + x);
    }
  }
}

template <int D>
void
SampleRowIn(const Sampling & sampling,
            int y,
            int z,
            Range range,
            const float * shift,
            float * out,
            std::ptrdiff_t pitch)
{
  const bool plain = sampling.spline == nullptr && !IsWide(*sampling.volume);
  (plain ? SampleRowAs<D, true> : SampleRowAs<D, false>)(sampling, y, z, range, shift, out, pitch);
}

void
SampleRow(const Sampling & sampling, int y, int z, Range range, const float * shift, float * out, std::ptrdiff_t pitch)
{
  OCRDIR_BY_DIMENSION(sampling.dimension, SampleRowIn, sampling, y, z, range, shift, out, pitch);
}
} // namespace itk::ocrdir::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace itk::ocrdir
{
HWY_EXPORT(SampleRow);

void
SampleRow(const Sampling & sampling, int y, int z, Range range, const float * shift, float * out, std::ptrdiff_t pitch)
{
  HWY_DYNAMIC_DISPATCH(SampleRow)(sampling, y, z, range, shift, out, pitch);
}

Volume
Resample(const Sampling & sampling, const Index3 & size)
{
  Volume result(size, sampling.volume->Channels());
  ForEachRow(size, [&](int y, int z) {
    SampleRow(sampling, y, z, { 0, size[0] }, nullptr, result.Row(y, z), result.Pitch());
  });
  return result;
}

namespace
{
/** Solve (c[i-1] + 4 c[i] + c[i+1]) / 6 = value[i] in place, with mirrored ends, by elimination. */
void
SolveSpline(float * values, std::ptrdiff_t stride, int length, std::vector<float> & upper)
{
  if (length < 2)
  {
    return;
  }
  upper[0] = 0.5F;
  values[0] *= 1.5F;
  for (int i = 1; i < length; ++i)
  {
    const float lower = i == length - 1 ? 2 : 1;
    upper[i] = 1 / (4 - lower * upper[i - 1]);
    values[i * stride] = (6 * values[i * stride] - lower * values[(i - 1) * stride]) * upper[i];
  }
  for (int i = length - 2; i >= 0; --i)
  {
    values[i * stride] -= upper[i] * values[(i + 1) * stride];
  }
}
} // namespace

Volume
SplineCoefficients(const Volume & image)
{
  const Index3 & size = image.Size();
  Volume result(size);
  ForEachRow(size, [&](int y, int z) { std::copy_n(image.Row(y, z), size[0], result.Row(y, z)); });
  for (int a = 0; a < 3; ++a)
  {
    const int inner = a == 0 ? 1 : 0;
    const int outer = 3 - a - inner;
    const std::ptrdiff_t stride = result.AsField().stride[a];
    ForEachBlock({ size[a], size[inner], size[outer] }, [&](const RowBlock & lines) {
      std::vector<float> upper(size[a]);
      for (const auto [i, o] : lines)
      {
        Index3 node{};
        node[inner] = i;
        node[outer] = o;
        float * line = &result.At(node);
        // Each run of numbers is a spline of its own, so that a NaN does not spread along the line.
        for (int begin = 0, end = 0; begin < size[a]; begin = ++end)
        {
          while (end < size[a] && !std::isnan(line[end * stride]))
          {
            ++end;
          }
          SolveSpline(line + begin * stride, stride, end - begin, upper);
        }
      }
    });
  }
  return result;
}
} // namespace itk::ocrdir
#endif
