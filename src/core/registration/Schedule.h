#pragma once

#include "grid/Pyramid.h"
#include "itkOCRDIRSettings.h"

namespace itk::ocrdir
{
/** One level of the pyramid, as it works out for a given fixed image. */
struct Level
{
  int shrink = 1;           // of the finest axis
  Index3 imageFactors{};    // from the fixed grid to the level's image
  Index3 mapFactors{};      // from there to the grid of the map
  std::size_t halvings = 0; // the place of its settings among Settings::perLevel, if that has so many
  LevelSettings settings;
  double work = 0; // share of the whole run, for progress

  /** From the fixed grid to the grid of the map. */
  Index3
  TotalFactors() const
  {
    return { imageFactors[0] * mapFactors[0], imageFactors[1] * mapFactors[1], imageFactors[2] * mapFactors[2] };
  }
};

/** The levels, coarse to fine. */
std::vector<Level>
Schedule(const Pyramid & fixed, const Settings & settings);
} // namespace itk::ocrdir
