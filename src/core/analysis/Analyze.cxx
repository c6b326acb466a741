#include "analysis/Analyze.h"

#include "grid/Parallel.h"
#include "metric/OrientationCorrelation.h"

namespace itk::ocrdir
{
namespace
{
/** Of the intensities, over the voxels where both are numbers. */
double
Correlation(const ScalarImage & fixed, const ScalarImage & moving, const Mapping & mapping)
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
PairKind
Examine(const Thumbnails & pair,
        const Both<const ScalarImage *> & shown,
        const CoarseRegistration & coarse,
        const Affine & linear)
{
  const ScalarImage & fixed = pair.fixed->At(1, true);
  const ScalarImage & moving = pair.moving->At(1, true);
  const OrientationCorrelation agreement(fixed, moving);
  const OrientationCorrelation::Figures before = agreement({ linear });
  PairKind kind;
  // Drawn shapes have nothing inside their outlines to go by.
  if (before.overlap < 0.01)
  {
    return kind;
  }
  kind.oneGain = Correlation(fixed, moving, { linear }) > 0.93;
  const double withOutlines = OrientationCorrelation(*shown[0], *shown[1])({ linear }).correlation;
  if (before.sameSign > 0.85 && (before.correlation > 0.57 || withOutlines > 0.65))
  {
    kind.gap = PairKind::Gap::Close;
    return kind;
  }

  // The trial leans on one contrast. If that is right, edges finer than it saw come to agree as well.
  const Solution trial = coarse(*shown[0], *shown[1], linear, Candidate::Cautious);
  const OrientationCorrelation::Figures after = agreement(trial.View());
  const double gain = after.correlation - before.correlation;
  kind.oneContrast = after.sameSign > 0.92 || (after.sameSign > 0.6 && gain > 0.06);
  const double motion = Motion(pair, trial.View());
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

Both<FillRole>
CompareFills(const Pair & pair, const CoarseRegistration & coarse)
{
  Both<FillRole> roles{};
  const MissingParts & missing = *pair.missing;
  if (!missing.IsUnmatched(0) && !missing.IsUnmatched(1))
  {
    return roles;
  }
  std::array<Solution, 2> runs;
  ParallelFor(2, [&](int i) {
    runs[i] = coarse(missing.Shown(0, static_cast<FillRole>(i)), missing.Shown(1, static_cast<FillRole>(i)),
                     pair.pose.map, Candidate::Cautious);
  });
  const OrientationCorrelation inner(pair.thumbnails->fixed->At(1, true), pair.thumbnails->moving->At(1, true));
  for (int side = 0; side < 2; ++side)
  {
    if (missing.IsUnmatched(side))
    {
      const Region near = missing.Beside(side);
      const bool better =
        inner(runs[1].View(), &near).correlation > 1.05 * inner(runs[0].View(), &near).correlation + 0.005;
      roles[side] = better ? FillRole::Unmatched : FillRole::Background;
    }
  }
  return roles;
}
} // namespace

Analysis
Unseen(const RegistrationInputs & inputs)
{
  Analysis analysis{ inputs.fixed.grid };
  analysis.channels.resize(1 + inputs.channels.size());
  analysis.guided = inputs.guideLabels || !inputs.guidePoints.empty();
  return analysis;
}

Analysis
Analyze(Pair & pair, Analysis analysis, const CoarseRegistration & coarse)
{
  analysis.fill = CompareFills(pair, coarse);
  analysis.channels = { Examine(
    *pair.thumbnails, { &pair.missing->Shown(0, analysis.fill[0]), &pair.missing->Shown(1, analysis.fill[1]) }, coarse,
    pair.pose.map) };
  for (const double sameSign : pair.prepared.guides.SameSigns(pair.pose.map))
  {
    analysis.channels.emplace_back(analysis.channels.front()).oneContrast = sameSign > 0.6;
  }
  const std::optional<BiasField> bias = pair.MeasureBias();
  analysis.bias = bias && bias->after <= 0.65 * bias->before && bias->before >= 0.05;
  return analysis;
}
} // namespace itk::ocrdir
