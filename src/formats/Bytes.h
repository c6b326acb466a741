#pragma once

#include "formats/Image.h"
#include "system/Text.h"

#include <algorithm>
#include <cstring>

namespace itk::ocrdir
{
/** Reverse each of `count` values of `size` bytes. */
inline void
SwapBytes(void * values, std::size_t size, std::size_t count)
{
  for (char * value = static_cast<char *>(values); size > 1 && count > 0; --count, value += size)
  {
    std::reverse(value, value + size);
  }
}

template <typename T>
T
ValueAt(const char * bytes, bool bigEndian)
{
  T value{};
  std::memcpy(&value, bytes, sizeof(T));
  SwapBytes(&value, sizeof(T), bigEndian == IsLittleEndian() ? 1 : 0);
  return value;
}

/** The narrowest type for numbers of that many bits. */
inline Scalar
ScalarOf(int bits, bool isSigned, bool real)
{
  const int width = bits <= 8 ? 0 : (bits <= 16 ? 1 : (bits <= 32 ? 2 : 3));
  return real ? (bits == 64 ? Scalar::Float64 : Scalar::Float32) : static_cast<Scalar>(2 * width + (isSigned ? 1 : 0));
}

/** From `rows` rows of `columns` items of `size` bytes, to `columns` rows. */
inline void
Transpose(const char * from, std::size_t rows, std::size_t columns, std::size_t size, char * to)
{
  for (std::size_t r = 0; r < rows; ++r)
  {
    for (std::size_t c = 0; c < columns; ++c, from += size)
    {
      std::memcpy(to + (c * rows + r) * size, from, size);
    }
  }
}
} // namespace itk::ocrdir
