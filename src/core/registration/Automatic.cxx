#include "registration/Automatic.h"

#include "registration/Levels.h"

namespace itk::ocrdir
{
namespace
{
/** Of the intensities, over the voxels where both are numbers. */
double
Correlation(const Picture & fixed, const Picture & moving, const Mapping & mapping)
{
  const Volume warped = Warped(fixed.grid, moving, mapping);
  double count = 1e-9;
  Vector3 sums{};
  Vector3 products{};
  ForEachNode({ {}, fixed.grid.size }, [&](const Index3 & node) {
    const double f = fixed.values.At(node);
    if (const double w = warped.At(node); !std::isnan(f + w))
    {
      ++count;
      sums = sums + Vector3{ f, w, 0 };
      products = products + Vector3{ f * f, w * w, f * w };
    }
  });
  const Vector3 spread = products - 1 / count * Vector3{ sums[0] * sums[0], sums[1] * sums[1], sums[0] * sums[1] };
  return spread[2] / std::sqrt(std::max(spread[0] * spread[1], 1e-18));
}

/** The mean length of the deformable part over the fixed tissue, as a share of the smaller subject's radius. */
double
Motion(const Thumbnails & pair, const Mapping & mapping)
{
  const Geometry & grid = pair.fixed->At().grid;
  const Volume shifts = DisplacementOn(grid, mapping);
  const Volume warped = Warped(grid, pair.moving->At(1, true), mapping);
  double length = 0;
  double count = 0;
  ForEachNode({ {}, grid.size }, [&](const Index3 & node) {
    if (pair.fixed->Tissue().Has(node) && !std::isnan(warped.At(node)))
    {
      length += Norm(mapping.grid.indexToPoint.Linear(shifts.VectorAt(node)));
      ++count;
    }
  });
  return length / std::max(count, 1.0) / std::min(pair.fixed->Radius(), pair.moving->Radius());
}

using Weights = std::array<double, 4>; // fine to coarse

void
WeighStructure(const Weights & weights, Settings & settings)
{
  for (std::size_t i = 0; i < settings.perLevel.size(); ++i)
  {
    settings.perLevel[i].structureWeight = weights[std::min(i, weights.size() - 1)];
  }
}

/** For pairs whose fine detail would be fitted as noise: more diffusion on the two finest levels. */
void
KeepSmooth(Settings & settings)
{
  settings.perLevel[0].diffusion = 0.25;
  settings.perLevel[1].diffusion = 1;
}

/** The weights of a preset are those for two brains. Other kinds of pair depart from them. */
void
SuitWeights(const PairKind & kind, Settings & settings)
{
  if (kind.gap == PairKind::Gap::Close)
  {
    // What is left between two scans of one subject is smooth. Squared differences align the edges of even regions;
    // but unless one gain explains the pair, they would fit bias, lesions and changes of density.
    KeepSmooth(settings);
    for (LevelSettings & level : settings.perLevel)
    {
      level.differenceWeight = kind.oneGain ? std::min(level.differenceWeight, 0.09) : 0;
    }
  }
  else if (settings.leap)
  {
    // Two bodies hold things that have no partner, which must not be squeezed away.
    settings.volumeRestoration *= 2;
    for (LevelSettings & level : settings.perLevel)
    {
      level.differenceWeight *= 0.3;
    }
  }
  else if (settings.metric == MetricKind::Structure)
  {
    KeepSmooth(settings);
    for (LevelSettings & level : settings.perLevel)
    {
      level.informationWeight *= 0.8;
    }
  }
}

void
SuitMetric(const PairKind & kind, Settings & settings)
{
  const bool far = kind.gap == PairKind::Gap::Far;
  if (settings.metric == MetricKind::Structure)
  {
    WeighStructure(far ? Weights{ 0.5, 1, 1, 1 } : Weights{ 0.1, 0.7, 0.5, 0.3 }, settings);
  }
  else if (settings.metric == MetricKind::Automatic)
  {
    // The finest level is left to the other metric, which needs a sixth of the memory.
    WeighStructure(far ? Weights{ 0, 1, 1, 1 } : Weights{ 0, 0.5, 0.4, 0.1 }, settings);
    settings.metric = kind.oneContrast ? MetricKind::LocalCorrelation : MetricKind::Structure;
    if (!kind.oneContrast)
    {
      settings.companion = far ? MetricKind::LocalCorrelation : MetricKind::MutualInformation;
    }
    else if (far)
    {
      settings.companion = MetricKind::Structure;
    }
  }
}
} // namespace

PairKind
Examine(const Thumbnails & pair, const MissingParts & missing, const Settings & settings, const Affine & linear)
{
  const Picture & fixed = pair.fixed->At(1, true);
  const Picture & moving = pair.moving->At(1, true);
  const Agreement agreement(fixed, moving);
  const Agreement::Figures before = agreement({ linear });
  PairKind kind;
  // Drawn shapes have nothing inside their outlines to go by.
  if (before.overlap < 0.01)
  {
    return kind;
  }
  kind.oneGain = Correlation(fixed, moving, { linear }) > 0.93;
  const double withOutlines = Agreement(missing.Shown(0), missing.Shown(1))({ linear }).correlation;
  if (before.sameSign > 0.85 && (before.correlation > 0.57 || withOutlines > 0.65))
  {
    kind.gap = PairKind::Gap::Close;
    return kind;
  }

  // The trial leans on one contrast. If that is right, edges finer than it saw come to agree as well.
  const Trial trial(missing.Shown(0), missing.Shown(1), Cautious(settings), linear);
  const Agreement::Figures after = agreement(trial.Result());
  const double gain = after.correlation - before.correlation;
  kind.oneContrast = after.sameSign > 0.92 || (after.sameSign > 0.6 && gain > 0.06);
  const double motion = Motion(pair, trial.Result());
  if (kind.oneContrast && after.correlation > 0.54 + 2 * motion)
  {
    kind.gap = PairKind::Gap::Close;
  }
  else if (gain > 0.015 && after.correlation < 0.38 && motion > 0.07)
  {
    kind.gap = PairKind::Gap::Far;
  }
  return kind;
}

Settings
Suited(Settings settings, const PairKind & kind)
{
  const bool mayLeap = settings.metric == MetricKind::Automatic || settings.metric == MetricKind::Structure;
  SuitMetric(kind, settings);
  if (settings.suitsPair)
  {
    settings.leap = mayLeap && kind.gap == PairKind::Gap::Far && !settings.preserveVolume;
    SuitWeights(kind, settings);
  }
  // What is even in one contrast may be full of detail in another, as a brain is in CT and MR.
  settings.structureMeanShare = kind.oneContrast ? 1 : 0.25;
  return settings;
}

Settings
Cautious(Settings settings)
{
  SuitMetric({ false, false, PairKind::Gap::Far }, settings);
  return settings;
}
} // namespace itk::ocrdir
