#include "registration/Presets.h"

#include <array>

namespace itk::ocrdir
{
namespace
{
Settings
DefaultPreset()
{
  Settings settings;
  settings.tau = 0.9;
  settings.beta = 2;
  settings.gamma = 16;
  settings.solverIterations = 1;
  settings.carryOver = 0.65;
  settings.volumeRestoration = 0.005;
  settings.volumeStiffening = 15;
  settings.foldDamping = 4;

  LevelSettings full;
  full.steps = 16;
  full.differenceWeight = 0.15; // squared differences blur little here, and align outlines
  full.informationWeight = 0.06;
  full.diffusion = 0.02;

  LevelSettings half = full;
  half.steps = 30;
  half.differenceWeight = 0.02;
  half.diffusion = 0.25;

  LevelSettings quarter = half;
  quarter.differenceWeight = 0.05;  // they catch motion that is large beside a window
  quarter.informationWeight = 0.02; // a histogram of few voxels is easily overfitted

  LevelSettings coarser = quarter;
  coarser.informationWeight = 0.003;

  settings.perLevel = { full, half, quarter, coarser };
  settings.mayHasten = true;
  return settings;
}

/** `steps` run from the finest level to the coarsest. */
Settings
WithSteps(Settings settings, const std::array<int, 4> & steps)
{
  for (std::size_t i = 0; i < steps.size(); ++i)
  {
    settings.perLevel[i].steps = steps[i];
  }
  return settings;
}

Settings
FastPreset()
{
  return WithSteps(DefaultPreset(), { 2, 14, 20, 20 });
}

Settings
AccuratePreset()
{
  Settings settings = WithSteps(DefaultPreset(), { 20, 40, 40, 40 });
  settings.tau = 1.2;
  settings.mayHasten = false;
  settings.perLevel.front().diffusion = 0.06;
  settings.cubic = true;
  settings.rungeKutta = true;
  settings.largestFullMap = 1e12;
  return settings;
}

Settings
PaperPreset()
{
  Settings settings;
  settings.metric = MetricKind::SquaredDifferences;
  settings.affine = false;
  settings.inferMissing = false;
  settings.removeBias = false;
  settings.suitsPair = false;
  settings.freeBoundary = false;
  settings.weightUnits = WeightUnits::ImageSide;
  settings.tau = 5;
  settings.beta = 0.01;
  settings.gamma = 0.01;
  settings.rawDifferences = true;
  settings.skipBackground = false;
  settings.growingTimeStep = true;
  settings.rungeKutta = true;
  settings.stepAllowance = 10;
  settings.stepsAtEnd = 2; // Algorithm 2's flag lets one more step follow the one that reaches t = 1
  settings.storedFloorShare = 1;
  settings.innerIterations = 5;
  settings.tolerance = 1e-6;
  settings.solverIterations = 4;
  settings.cubic = true;
  settings.cubicOutput = true;
  settings.levels = 1;
  settings.perLevel.emplace_back().steps = 40;
  return settings;
}
} // namespace

Settings
MakePreset(Preset preset, int dimension)
{
  constexpr std::array presets{ FastPreset, DefaultPreset, AccuratePreset, PaperPreset };
  Settings settings = presets.at(static_cast<std::size_t>(preset))();
  settings.preset = preset;
  if (preset == Preset::Paper)
  {
    // Its epsilon is 0.01 of a triangle's or tetrahedron's measure, which is a half or a sixth of the cell's.
    settings.indicatorFloor = dimension == 2 ? 0.02 : 0.06;
  }
  else if (dimension == 2)
  {
    // A slice has fewer neighbours to hold it, and shows anatomy that the other slice may lack.
    settings.beta *= 2;
    // On slices, cubic interpolation in the metric lowers the overlap of labels.
    settings.cubic = false;
  }
  return settings;
}

Settings
Hastened(Settings settings, const PairKind & kind, const Geometry & fixed)
{
  // Under a weaker metric, or over a long way, such steps would overshoot. A small image gains no time from them.
  constexpr std::size_t leastVoxels = 3000000;
  if (!settings.mayHasten || !kind.oneContrast || kind.gap != PairKind::Gap::Ordinary || fixed.dimension != 3 ||
      Count(fixed.size) < leastVoxels)
  {
    return settings;
  }
  settings.carryOver = 0.8;
  if (settings.preset == Preset::Default)
  {
    settings.tau = 0.4;
    settings.beta = 0.9;
    return WithSteps(settings, { 7, 12, 16, 16 });
  }
  settings.tau = 0.2;
  settings.beta = 0.4;
  settings.perLevel[1].diffusion = 0.05;
  settings.endsAtHalfSize = true;
  return WithSteps(settings, { 0, 6, 8, 8 });
}

void
PreserveVolume(Settings & settings)
{
  settings.preserveVolume = true;
  settings.rungeKutta = true;
  settings.tau *= 4;
  settings.solverIterations = 3;
  settings.volumeRestoration = 0.3;
  settings.volumeStiffening = 0;
  settings.largestFullMap = 1e12;
}
} // namespace itk::ocrdir
