#pragma once

#include "itkOCRDIRGeometry.h"

#include <vector>

namespace itk::ocrdir
{
/** A complex array whose sides are powers of two, with its discrete Fourier transform.
 *
 * The frequencies are left in bit-reversed order and their axes in another, which a product does not mind and the
 * inverse undoes. ITK 5's transform is not in ITK 6, and neither skips that reordering. */
class ComplexArray
{
public:
  explicit ComplexArray(const Index3 & size)
    : real(Count(size))
    , imaginary(Count(size))
    , m_Size(size)
  {}

  void
  Transform();

  /** Without the factor 1 / Count(size). */
  void
  TransformBack();

  /** Add a times the conjugate of b. Of two transforms, that is the transform of their cross-correlation. */
  void
  AddCorrelation(const ComplexArray & a, const ComplexArray & b);

  std::vector<float> real; // x runs fastest
  std::vector<float> imaginary;

private:
  Index3 m_Size;
};
} // namespace itk::ocrdir
