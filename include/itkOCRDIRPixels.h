/*=========================================================================
 *
 *  Copyright the itk-ocrdir contributors
 *
 *  Licensed under the Apache License, Version 2.0 (the "License");
 *  you may not use this file except in compliance with the License.
 *  You may obtain a copy of the License at
 *
 *         https://www.apache.org/licenses/LICENSE-2.0.txt
 *
 *  Unless required by applicable law or agreed to in writing, software
 *  distributed under the License is distributed on an "AS IS" BASIS,
 *  WITHOUT WARRANTIES OR CONDITIONS OF ANY KIND, either express or implied.
 *  See the License for the specific language governing permissions and
 *  limitations under the License.
 *
 *=========================================================================*/
#ifndef itkOCRDIRPixels_h
#define itkOCRDIRPixels_h

#include "itkOCRDIRViews.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <type_traits>

// Between pixels of any scalar type, `step` apart in rows of `length`, and the core's rows of floats.

namespace itk::ocrdir
{
/** Whole-number pixels are rounded and clamped. */
template <typename TPixel>
TPixel
ToPixel(double value)
{
  if constexpr (std::is_integral_v<TPixel>)
  {
    using Limits = std::numeric_limits<TPixel>;
    if (value >= static_cast<double>(Limits::max()))
    {
      return Limits::max();
    }
    return value > static_cast<double>(Limits::lowest()) ? static_cast<TPixel>(std::floor(value + 0.5))
                                                         : Limits::lowest();
  }
  else
  {
    return static_cast<TPixel>(value);
  }
}

template <typename TPixel>
decltype(ImageSource::read)
ReaderOf(const TPixel * pixels, std::size_t length, std::size_t step = 1)
{
  return [=](std::size_t row, float * values) {
    const TPixel * from = pixels + row * length * step;
    if (step == 1) // which the compiler can turn into vector code
    {
      std::transform(from, from + length, values, [](TPixel pixel) { return static_cast<float>(pixel); });
      return;
    }
    for (std::size_t x = 0; x < length; ++x)
    {
      values[x] = static_cast<float>(from[x * step]);
    }
  };
}

template <typename TPixel>
RowWriter
WriterOf(TPixel * pixels, std::size_t length, std::size_t step = 1)
{
  return [=](std::size_t row, const float * values) {
    TPixel * to = pixels + row * length * step;
    for (std::size_t x = 0; x < length; ++x)
    {
      to[x * step] = ToPixel<TPixel>(values[x]);
    }
  };
}
} // namespace itk::ocrdir

#endif
