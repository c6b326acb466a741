#pragma once

#include "plan/Plan.h"

// The parts that plans are made of.

namespace itk::ocrdir
{
/** The plan of a preset for one channel of one contrast, with a level for each of `shrinkFactors`. */
Plan
MakePreset(Preset preset, int dimension, const std::vector<int> & shrinkFactors);

/** The entry of a table that runs from the finest level to the coarsest. Its last serves all coarser levels. */
template <typename Table>
auto
AtShrink(const Table & table, int shrink)
{
  return table[std::min<std::size_t>(std::lround(std::log2(shrink)), table.size() - 1)];
}

/** Compare every channel by this metric alone, in both stages. */
void
UseMetric(MetricKind metric, Plan & plan);

/** On, each step undoes much of the change of volume so far, on a map as fine as the image. Off, the preset's own
 * values return. */
void
PreserveVolume(bool on, Plan & plan);
} // namespace itk::ocrdir
