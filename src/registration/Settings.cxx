#include "itkOCRDIRSettings.h"

#include "itkOCRDIRViews.h"

#include <sstream>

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
  // Squared differences blur little on the finest level, and catch large motion on the coarsest.
  settings.perLevel = {
    { 16, 0.15, 0.06, 0.02 }, { 30, 0.02, 0.06, 0.25 }, { 30, 0.05, 0.02, 0.25 }, { 30, 0.05, 0.003, 0.25 }
  };
  return settings;
}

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
  settings.perLevel.front().diffusion = 0.06;
  settings.cubic = true;
  settings.largestFullMap = 1e12;
  return settings;
}

/** Each step undoes much of the change of volume so far, on a map as fine as the image. */
void
PreserveVolume(Settings & settings)
{
  settings.preserveVolume = true;
  settings.tau *= 4;
  settings.beta = 100 * settings.tau;
  settings.solverIterations = 3;
  settings.volumeRestoration = 0.3;
  settings.volumeStiffening = 0;
  settings.largestFullMap = 1e12;
}

Settings
PaperPreset()
{
  Settings settings;
  settings.metric = MetricKind::SquaredDifferences;
  settings.affine = false;
  settings.freeBoundary = false;
  settings.paperUnits = true;
  settings.tau = 5;
  settings.beta = 0.01;
  settings.gamma = 0.01;
  settings.innerIterations = 5;
  settings.cubic = true;
  settings.levels = 1;
  settings.perLevel = { { 40, 0, 1, 0 } };
  return settings;
}

template <typename Number>
void
RequireWithin(const std::optional<Number> & value, double least, double most, const char * name)
{
  if (!value || (*value >= least && *value <= most))
  {
    return;
  }
  std::ostringstream message;
  message << name << " is " << *value << ", but must be from " << least << " to " << most;
  throw Error(message.str());
}
} // namespace

Settings
Resolve(const Options & options, int dimension)
{
  constexpr std::array presets{ FastPreset, DefaultPreset, AccuratePreset, PaperPreset };
  Settings settings = presets.at(static_cast<std::size_t>(options.preset))();
  settings.preset = options.preset;
  // The paper's epsilon is 0.01 of a triangle's or tetrahedron's measure, which is a half or a sixth of the cell's.
  if (options.preset == Preset::Paper)
  {
    settings.indicatorFloor = dimension == 2 ? 0.02 : 0.06;
  }

  // A slice has fewer neighbours to hold it, and shows anatomy that the other slice may lack.
  else if (dimension == 2)
  {
    settings.beta *= 2;
    // On slices, cubic interpolation in the metric lowers the overlap of labels.
    settings.cubic = false;
  }

  settings.metric = options.metric.value_or(settings.metric);
  settings.homotopy = options.homotopy.value_or(settings.homotopy);
  settings.affine = options.affine.value_or(settings.affine);
  settings.freeBoundary = options.freeBoundary.value_or(settings.freeBoundary);
  settings.tau = options.tau.value_or(settings.tau);
  if (options.preserveVolume)
  {
    PreserveVolume(settings);
  }
  settings.beta = options.beta.value_or(settings.beta);
  settings.gamma = options.gamma.value_or(settings.gamma);
  settings.innerIterations = options.innerIterations.value_or(settings.innerIterations);
  settings.levels = options.levels.value_or(settings.levels);
  settings.shrinkFactors = options.shrinkFactors;
  for (LevelSettings & level : settings.perLevel)
  {
    level.steps = options.steps.value_or(level.steps);
  }
  return settings;
}

void
Validate(const Options & options)
{
  RequireWithin(options.tau, 1e-6, 1e6, "tau (the regularization weight)");
  RequireWithin(options.beta, 0, 1e6, "beta (the divergence penalty)");
  RequireWithin(options.gamma, 1e-6, 1e6, "gamma (the proximal step)");
  RequireWithin(options.steps, 1, 1e5, "steps (the number of time steps)");
  RequireWithin(options.innerIterations, 1, 1000, "the number of inner iterations");
  RequireWithin(options.levels, 1, 12, "levels (the number of pyramid levels)");
  int coarser = 4096;
  for (const int factor : options.shrinkFactors)
  {
    RequireWithin(std::optional(factor), 1, std::exchange(coarser, factor),
                  "a shrink factor (they run from coarse to fine)");
  }
}
} // namespace itk::ocrdir
