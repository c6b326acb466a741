#pragma once

#include <array>

namespace itk::ocrdir::tuned
{
/** Where each trait of a pair begins to rise, and where it reaches 1. benchmark/held_out.py moves these. */
struct Ramps
{
  std::array<double, 2> oneContrast{ 0.76, 0.88 };
  std::array<double, 2> close{ 0.34, 0.46 };
  /** Two bodies move far, and their outlines favour local correlation. Noise moves far too, and favours nothing. */
  std::array<double, 2> farMotion{ 0.055, 0.075 };
  std::array<double, 2> farAdvantage{ 0.02, 0.035 };
};
} // namespace itk::ocrdir::tuned
