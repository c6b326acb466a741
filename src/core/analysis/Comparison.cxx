#include "analysis/Comparison.h"

#include "metric/OrientationCorrelation.h"

namespace itk::ocrdir
{
namespace
{
/** Of the intensities, over the voxels where both are numbers. */
double
Correlation(const ScalarImage & fixed, const Volume & warped)
{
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
Motion(const Direction & way, const Mapping & mapping, const Volume & shifts, const Volume & warped)
{
  const Geometry & grid = way.thumbnails[0]->At().grid;
  double length = 0;
  double count = 0;
  ForEachNode({ {}, grid.size }, [&](const Index3 & node) {
    if (way.thumbnails[0]->Tissue().Has(node) && !std::isnan(warped.At(node)))
    {
      length += Norm(mapping.grid.indexToPoint.Linear(shifts.VectorAt(node)));
      ++count;
    }
  });
  return length / std::max(count, 1.0) / std::min(way.thumbnails[0]->Radius(), way.thumbnails[1]->Radius());
}
} // namespace

Comparison
Compare(const Direction & way, const Mapping & mapping)
{
  const ScalarImage & fixed = way.thumbnails[0]->At(1, true);
  const ScalarImage & moving = way.thumbnails[1]->At(1, true);
  const Volume shifts = DisplacementOn(fixed.grid, mapping);
  const Volume warped = Warped(fixed.grid, moving, mapping, shifts);
  const OrientationCorrelation::Figures inner = OrientationCorrelation(fixed, moving).Of(warped);
  const OrientationCorrelation::Figures whole =
    OrientationCorrelation(*way.shown[0], *way.shown[1]).Of(Warped(fixed.grid, *way.shown[1], mapping, shifts));
  // Outlines rise the same way in most contrasts, so they count as one voxel: they decide only for flat shapes.
  const double sameSign = (inner.agreeing * inner.sameSign + whole.sameSign) / (inner.agreeing + 1);
  return { inner.correlation, whole.correlation, sameSign, Correlation(fixed, warped),
           shifts.Empty() ? 0 : Motion(way, mapping, shifts, warped) };
}
} // namespace itk::ocrdir
