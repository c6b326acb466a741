#include "grid/Algebra.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "grid/Algebra.cxx"
#include <hwy/foreach_target.h>

#include "grid/Simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace itk::ocrdir::HWY_NAMESPACE
{
double
DotBlock(const Volume & a, const Volume & b, const RowBlock & block)
{
  const int length = a.Size()[0];
  double total = 0;
  for (const auto [y, z] : block)
  {
    V sum = Zero();
    for (int x = 0; x < length; x += Width)
    {
      V product = Zero();
      for (int c = 0; c < a.Channels(); ++c)
      {
        product = hn::MulAdd(Get(a.Row(y, z, c) + x), Get(b.Row(y, z, c) + x), product);
      }
      sum = sum + hn::IfThenElseZero(hn::Lt(Positions(x), Splat(length)), product);
    }
    total += Sum(sum);
  }
  return total;
}

void
CombineBlock(double s, const Volume & a, double t, const Volume & b, const RowBlock & block, Volume & out)
{
  const std::ptrdiff_t length = out.Channels() * out.Pitch();
  for (const auto [y, z] : block)
  {
    const float * first = a.Row(y, z);
    const float * second = b.Row(y, z);
    float * to = out.Row(y, z);
    for (std::ptrdiff_t i = 0; i < length; i += Width)
    {
      Put(hn::MulAdd(Splat(s), Get(first + i), Splat(t) * Get(second + i)), to + i);
    }
  }
}
} // namespace itk::ocrdir::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace itk::ocrdir
{
HWY_EXPORT(DotBlock);
HWY_EXPORT(CombineBlock);

double
Dot(const Volume & a, const Volume & b)
{
  return SumBlocks(
    a.Size(), [&](const RowBlock & block) { return std::array{ HWY_DYNAMIC_DISPATCH(DotBlock)(a, b, block) }; })[0];
}

void
Combine(double s, const Volume & a, double t, const Volume & b, Volume & out)
{
  ForEachBlock(out.Size(), [&](const RowBlock & block) { HWY_DYNAMIC_DISPATCH(CombineBlock)(s, a, t, b, block, out); });
}

void
Project(const Vector3 & direction, Volume & vectors)
{
  const Vector3 unit = 1 / Norm(direction) * direction;
  const int length = vectors.Size()[0];
  ForEachBlock(vectors.Size(), [&](const RowBlock & block) {
    std::vector<float> along(length);
    for (const auto [y, z] : block)
    {
      std::fill(along.begin(), along.end(), 0.0F);
      for (int c = 0; c < vectors.Channels(); ++c)
      {
        std::transform(along.begin(), along.end(), vectors.Row(y, z, c), along.begin(),
                       [n = static_cast<float>(unit[c])](float sum, float value) { return sum + n * value; });
      }
      for (int c = 0; c < vectors.Channels(); ++c)
      {
        std::transform(along.begin(), along.end(), vectors.Row(y, z, c),
                       [n = static_cast<float>(unit[c])](float sum) { return n * sum; });
      }
    }
  });
}
} // namespace itk::ocrdir
#endif
