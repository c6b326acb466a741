#include "control/Pointwise.h"

#include "metric/Linearization.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "control/Pointwise.cxx"
#include <hwy/foreach_target.h>

#include "grid/Simd-inl.h"

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace itk::ocrdir::HWY_NAMESPACE
{
void
LogarithmRow(const float * in, int length, double scale, double stiffening, float * out)
{
  for (int x = 0; x < length; x += Width)
  {
    const V l = hn::Log(Floats(), hn::Max(Get(in + x), Splat(1e-6)));
    Put(Splat(scale) * l * hn::MulAdd(Splat(stiffening), hn::Min(l * l, Splat(4)), Splat(1)), out + x);
  }
}

/** out = scale * factor * in; a null factor is 1. */
void
ProductRow(const float * in, const float * factor, int length, double scale, float * out)
{
  for (int x = 0; x < length; x += Width)
  {
    Put(Splat(scale) * Get(in + x) * (factor != nullptr ? Get(factor + x) : Splat(1)), out + x);
  }
}

void
DampRow(const float * indicator, double floor, double weight, int dimension, float * terms, const Volume & layout)
{
  constexpr double onset = 5; // times the floor
  for (int x = 0; x < layout.Size()[0]; x += Width)
  {
    const V nearness = hn::Max((Splat(onset * floor) - Get(indicator + x)) * Splat(1 / ((onset - 1) * floor)), Zero());
    for (int c = 0; c < dimension && !All(hn::Eq(nearness, Zero())); ++c)
    {
      AddTo(Splat(weight) * nearness * nearness, terms + c * layout.Pitch() + x);
    }
  }
}
} // namespace itk::ocrdir::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace itk::ocrdir
{
HWY_EXPORT(LogarithmRow);
HWY_EXPORT(ProductRow);
HWY_EXPORT(DampRow);

void
ScaledLogarithm(const Volume & in, int channel, double scale, double stiffening, Volume & out)
{
  ForEachRow(in.Size(), [&](int y, int z) {
    HWY_DYNAMIC_DISPATCH(LogarithmRow)(in.Row(y, z, channel), in.Size()[0], scale, stiffening, out.Row(y, z));
  });
}

void
ScaleTerms(const Volume & factor, int dimension, Volume & terms)
{
  ForEachRow(terms.Size(), [&](int y, int z) {
    // Once for the gradient, twice for the curvature.
    for (const int channels : { terms.Channels(), terms.Channels() - dimension })
    {
      for (int c = 0; c < channels; ++c)
      {
        HWY_DYNAMIC_DISPATCH(ProductRow)(terms.Row(y, z, c), factor.Row(y, z), terms.Size()[0], 1, terms.Row(y, z, c));
      }
    }
  });
}

void
ProjectCurvature(const Vector3 & n, int dimension, Volume & terms)
{
  const int length = terms.Size()[0];
  ForEachRow(terms.Size(), [&](int y, int z) {
    std::vector<float> along(terms.Pitch());
    for (int i = 0; i < dimension * dimension; ++i)
    {
      std::transform(along.begin(), along.begin() + length,
                     terms.Row(y, z, CurvatureChannel(dimension, i / dimension, i % dimension)), along.begin(),
                     [share = static_cast<float>(n[i / dimension] * n[i % dimension])](float sum, float h) {
                       return sum + share * h;
                     });
    }
    for (int i = 0; i < dimension * dimension; ++i)
    {
      HWY_DYNAMIC_DISPATCH(ProductRow)
      (along.data(), nullptr, length, n[i / dimension] * n[i % dimension],
       terms.Row(y, z, CurvatureChannel(dimension, i / dimension, i % dimension)));
    }
  });
}

void
DampNearFolds(const Volume & indicator, int channel, double floor, double weight, int dimension, Volume & terms)
{
  ForEachRow(terms.Size(), [&](int y, int z) {
    HWY_DYNAMIC_DISPATCH(DampRow)(indicator.Row(y, z, channel), floor, weight, dimension, terms.Row(y, z), terms);
  });
}

void
ToNodes(const Volume & control, const Volume & factor, const Vector3 & spacing, Volume & out)
{
  ForEachRow(out.Size(), [&](int y, int z) {
    const float * factors = factor.Empty() ? nullptr : factor.Row(y, z);
    for (int c = 0; c < out.Channels(); ++c)
    {
      HWY_DYNAMIC_DISPATCH(ProductRow)(control.Row(y, z, c), factors, out.Size()[0], 1 / spacing[c], out.Row(y, z, c));
    }
  });
}
} // namespace itk::ocrdir
#endif
