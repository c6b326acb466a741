#include "grid/Rows.h"

#include "itkOCRDIRFolds.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "grid/Rows.cxx"
#include <hwy/foreach_target.h>

#include "grid/Simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace itk::ocrdir::HWY_NAMESPACE
{
HWY_INLINE V
Mixed(const Vector3 & weights, const V (&u)[3])
{
  return hn::MulAdd(Splat(weights[0]), u[0], hn::MulAdd(Splat(weights[1]), u[1], Splat(weights[2]) * u[2]));
}

void
LoadFloatShifts(const FieldView & field, const float * from, int length, Matrix3 mix, float * out, std::ptrdiff_t pitch)
{
  const int dimension = field.grid.dimension;
  const std::ptrdiff_t step = field.stride[0];
  const bool interleaved = dimension == 3 && step == 3 && field.componentStride == 1;
  for (int x = 0; x < length; x += Width, from += step * Width)
  {
    V u[3];
    if (interleaved && x + Width <= length)
    {
      hn::LoadInterleaved3(Floats(), from, u[0], u[1], u[2]);
    }
    else
    {
      for (int c = 0; c < 3; ++c)
      {
        float lanes[Width] = {};
        for (int i = 0; c < dimension && i < std::min(Width, length - x); ++i)
        {
          lanes[i] = from[i * step + c * field.componentStride];
        }
        u[c] = Get(lanes);
      }
    }
    const Mask valid = hn::Lt(hn::Abs(u[0]) + hn::Abs(u[1]) + hn::Abs(u[2]), Splat(LargestValidDisplacement));
    for (int a = 0; a < dimension; ++a)
    {
      Put(hn::IfThenElse(valid, Mixed(mix[a], u), NotANumber()), out + a * pitch + x);
    }
  }
}

void
StoreFloatShifts(Vector3 start,
                 Vector3 step,
                 Matrix3 mix,
                 const float * shift,
                 std::ptrdiff_t pitch,
                 int length,
                 float * out)
{
  for (int x = 0; x < length; x += Width, out += std::ptrdiff_t{ 3 } * Width)
  {
    const V at[3] = { Get(shift + x), Get(shift + pitch + x), Get(shift + 2 * pitch + x) };
    const auto u = [&](int c)
                     HWY_ATTR { return hn::MulAdd(Positions(x), Splat(step[c]), Splat(start[c])) + Mixed(mix[c], at); };
    float rest[3 * Width];
    const bool whole = x + Width <= length;
    hn::StoreInterleaved3(u(0), u(1), u(2), Floats(), whole ? out : rest);
    if (!whole)
    {
      std::copy_n(rest, 3 * (length - x), out);
    }
  }
}

ValueRange
RangeOfRow(const float * row, int length)
{
  V low = hn::Set(Floats(), ValueRange().low);
  V high = hn::Set(Floats(), ValueRange().high);
  std::size_t count = 0;
  for (int x = 0; x < length; x += Width)
  {
    const V value = Get(row + x);
    const Mask counts = hn::And(hn::IsFinite(value), hn::Lt(Positions(x), Splat(length)));
    low = hn::IfThenElse(counts, hn::Min(low, value), low);
    high = hn::IfThenElse(counts, hn::Max(high, value), high);
    count += hn::CountTrue(Floats(), counts);
  }
  return { static_cast<float>(Least(low)), static_cast<float>(Greatest(high)), count };
}
} // namespace itk::ocrdir::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace itk::ocrdir
{
HWY_EXPORT(LoadFloatShifts);
HWY_EXPORT(StoreFloatShifts);
HWY_EXPORT(RangeOfRow);

void
LoadShifts(const FieldView & field,
           const Index3 & first,
           int length,
           const Matrix3 & mix,
           float * out,
           std::ptrdiff_t pitch)
{
  if (!field.isDouble)
  {
    const float * from = static_cast<const float *>(field.data) + field.Offset(first);
    return HWY_DYNAMIC_DISPATCH(LoadFloatShifts)(field, from, length, mix, out, pitch);
  }
  const double * from = static_cast<const double *>(field.data) + field.Offset(first);
  for (int x = 0; x < length; ++x, from += field.stride[0])
  {
    const Vector3 u{ from[0], from[field.componentStride],
                     field.grid.dimension == 3 ? from[2 * field.componentStride] : 0 };
    for (int a = 0; a < field.grid.dimension; ++a)
    {
      out[a * pitch + x] = IsValid(u) ? static_cast<float>(Dot(mix[a], u)) : std::numeric_limits<float>::quiet_NaN();
    }
  }
}

void
StoreShifts(const Vector3 & start,
            const Vector3 & step,
            const Matrix3 & mix,
            const float * shift,
            std::ptrdiff_t pitch,
            int length,
            float * out)
{
  HWY_DYNAMIC_DISPATCH(StoreFloatShifts)(start, step, mix, shift, pitch, length, out);
}

ValueRange
RangeOf(const float * row, int length)
{
  return HWY_DYNAMIC_DISPATCH(RangeOfRow)(row, length);
}
} // namespace itk::ocrdir
#endif
