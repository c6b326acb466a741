#include "grid/Fourier.h"

#include "grid/Volume.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "grid/Fourier.cxx"
#include <hwy/foreach_target.h>

#include "grid/Simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace itk::ocrdir::HWY_NAMESPACE
{
/** Radix-2 butterflies along the slowest axis, of `length` slabs. Each works on whole slabs, and so in vector code. */
template <bool Back>
void
Butterflies(int length, std::vector<float> & real, std::vector<float> & imaginary)
{
  const std::size_t slab = real.size() / length;
  for (int half = Back ? 1 : length / 2; half >= 1 && half < length; half = Back ? 2 * half : half / 2)
  {
    for (int k = 0; k < half; ++k)
    {
      const auto c = static_cast<float>(std::cos(Pi * k / half));
      const auto s = static_cast<float>(std::sin(Pi * k / half));
      for (int i = k; i < length; i += 2 * half)
      {
        float * __restrict ar = &real[i * slab];
        float * __restrict ai = &imaginary[i * slab];
        float * __restrict br = &real[(i + half) * slab];
        float * __restrict bi = &imaginary[(i + half) * slab];
        for (std::size_t j = 0; j < slab; ++j)
        {
          const float r = Back ? c * br[j] - s * bi[j] : ar[j] - br[j];
          const float m = Back ? s * br[j] + c * bi[j] : ai[j] - bi[j];
          const float sumR = ar[j] + (Back ? r : br[j]);
          const float sumI = ai[j] + (Back ? m : bi[j]);
          br[j] = Back ? ar[j] - r : c * r + s * m;
          bi[j] = Back ? ai[j] - m : c * m - s * r;
          ar[j] = sumR;
          ai[j] = sumI;
        }
      }
    }
  }
}

void
TransformSlowestAxis(bool back, int length, std::vector<float> & real, std::vector<float> & imaginary)
{
  (back ? Butterflies<true> : Butterflies<false>)(length, real, imaginary);
}

/** Both sides are powers of two. */
void
TransposeMatrix(const float * in, std::size_t rows, std::size_t columns, float * out)
{
#if HWY_TARGET != HWY_SCALAR
  if (rows >= 4 && columns >= 4)
  {
    const hn::FixedTag<float, 4> four;
    const std::size_t band = std::min<std::size_t>(rows, 8); // more would evict each other from one set of the cache
    for (std::size_t first = 0; first < rows; first += band)
    {
      for (std::size_t c = 0; c < columns; c += 4)
      {
        for (std::size_t r = first; r < first + band; r += 4)
        {
          const auto row = [&](std::size_t i) HWY_ATTR { return hn::LoadU(four, in + (r + i) * columns + c); };
          const auto weave = [&](auto a, auto b, std::size_t column) HWY_ATTR {
            hn::StoreU(hn::InterleaveLower(four, a, b), four, out + column * rows + r);
            hn::StoreU(hn::InterleaveUpper(four, a, b), four, out + (column + 1) * rows + r);
          };
          weave(hn::InterleaveLower(four, row(0), row(2)), hn::InterleaveLower(four, row(1), row(3)), c);
          weave(hn::InterleaveUpper(four, row(0), row(2)), hn::InterleaveUpper(four, row(1), row(3)), c + 2);
        }
      }
    }
    return;
  }
#endif
  for (std::size_t r = 0; r < rows; ++r)
  {
    for (std::size_t c = 0; c < columns; ++c)
    {
      out[c * rows + r] = in[r * columns + c];
    }
  }
}
} // namespace itk::ocrdir::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace itk::ocrdir
{
HWY_EXPORT(TransformSlowestAxis);
HWY_EXPORT(TransposeMatrix);

namespace
{
void
Transpose(std::size_t rows, std::vector<float> & values, std::vector<float> & spare)
{
  spare.resize(values.size());
  HWY_DYNAMIC_DISPATCH(TransposeMatrix)(values.data(), rows, values.size() / rows, spare.data());
  std::swap(values, spare);
}
} // namespace

void
ComplexArray::Transform()
{
  std::vector<float> spare;
  for (int a = 2; a >= 0; --a)
  {
    HWY_DYNAMIC_DISPATCH(TransformSlowestAxis)(false, m_Size[a], real, imaginary);
    if (a > 0 && m_Size[a] > 1)
    {
      Transpose(m_Size[a], real, spare);
      Transpose(m_Size[a], imaginary, spare);
    }
  }
}

void
ComplexArray::TransformBack()
{
  std::vector<float> spare;
  for (int a = 0; a < 3; ++a)
  {
    if (a > 0 && m_Size[a] > 1)
    {
      Transpose(real.size() / m_Size[a], real, spare);
      Transpose(real.size() / m_Size[a], imaginary, spare);
    }
    HWY_DYNAMIC_DISPATCH(TransformSlowestAxis)(true, m_Size[a], real, imaginary);
  }
}

void
ComplexArray::AddCorrelation(const ComplexArray & a, const ComplexArray & b)
{
  for (std::size_t i = 0; i < real.size(); ++i)
  {
    real[i] += a.real[i] * b.real[i] + a.imaginary[i] * b.imaginary[i];
    imaginary[i] += a.imaginary[i] * b.real[i] - a.real[i] * b.imaginary[i];
  }
}
} // namespace itk::ocrdir
#endif
