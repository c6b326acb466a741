#pragma once

#include "plan/Plan.h"

namespace itk::ocrdir
{
/** One level of a plan, as it works out on a given fixed grid. */
struct Level : LevelPlan
{
  Index3 imageFactors{}; // from the fixed grid to the level's image
  Index3 mapFactors{};   // from there to the grid of the map
  double work = 0;       // share of the whole run, for progress

  /** From the fixed grid to the grid of the map. */
  Index3
  TotalFactors() const
  {
    return { imageFactors[0] * mapFactors[0], imageFactors[1] * mapFactors[1], imageFactors[2] * mapFactors[2] };
  }
};

/** The levels, coarse to fine. */
std::vector<Level>
Schedule(const Geometry & fixed, const Plan & plan);
} // namespace itk::ocrdir
