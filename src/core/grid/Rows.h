#pragma once

#include "grid/Volume.h"

#include <limits>

// Between a row as an image or a field stores it, and the padded rows of the kernels, which lie `pitch` apart.

namespace itk::ocrdir
{
/** mix u, for `length` vectors u of a field from node `first` on. An invalid vector gives NaN. */
void
LoadShifts(const FieldView & field,
           const Index3 & first,
           int length,
           const Matrix3 & mix,
           float * out,
           std::ptrdiff_t pitch);

/** u(x) = start + x step + mix shift(x), as `length` vectors of three floats. */
void
StoreShifts(const Vector3 & start,
            const Vector3 & step,
            const Matrix3 & mix,
            const float * shift,
            std::ptrdiff_t pitch,
            int length,
            float * out);

/** Of finite values. */
struct ValueRange
{
  float low = std::numeric_limits<float>::infinity();
  float high = -std::numeric_limits<float>::infinity();
  std::size_t count = 0;

  void
  Include(const ValueRange & other)
  {
    low = std::min(low, other.low);
    high = std::max(high, other.high);
    count += other.count;
  }
};

/** Of a padded row. */
ValueRange
RangeOf(const float * row, int length);
} // namespace itk::ocrdir
