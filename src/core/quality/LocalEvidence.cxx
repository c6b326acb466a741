#include "quality/LocalEvidence.h"

#include "grid/LocalMeans.h"
#include "grid/Parallel.h"
#include "grid/Sample.h"
#include "metric/OrientationCorrelation.h"
#include "plan/Constants.h"

namespace itk::ocrdir
{
namespace
{
/** The deformable part of a mapping at the nodes of a grid, in physical units. */
Volume
DeformationOn(const Geometry & grid, const Mapping & mapping, const Volume & shifts)
{
  Volume lengths(grid.size, 3);
  ForEachRow(grid.size, [&](int y, int z) {
    for (Index3 node{ 0, y, z }; node[0] < grid.size[0]; ++node[0])
    {
      const Vector3 u = mapping.grid.indexToPoint.Linear(shifts.VectorAt(node));
      for (int c = 0; c < 3; ++c)
      {
        lengths.At(node, c) = static_cast<float>(u[c]);
      }
    }
  });
  return lengths;
}

/** The deformable part of `backward`, in its own nodes, at the places where `forward` takes the nodes of a grid. */
Volume
MetOnTheWayBack(const Geometry & grid, const Volume & deformation, const Affine & linear, const Mapping & backward)
{
  Volume met(grid.size, grid.dimension);
  if (backward.displacement == nullptr || backward.displacement->Empty())
  {
    return met;
  }
  const Affine toNodes = Inverse(backward.grid.indexToPoint) * linear;
  const Sampling sampling{ backward.displacement, grid.dimension, toNodes * grid.indexToPoint, toNodes, nullptr,
                           std::nullopt };
  ForEachRow(grid.size, [&](int y, int z) {
    SampleRow(sampling, y, z, { 0, grid.size[0] }, deformation.Row(y, z), met.Row(y, z), met.Pitch());
  });
  return met;
}

double
StrainAt(const Volume & deformation, const Matrix3 & pointToIndex, const Index3 & node)
{
  Matrix3 gradient{};
  for (int a = 0; a < 3; ++a)
  {
    std::array<Index3, 2> ends{ node, node };
    ends[0][a] = std::max(node[a] - 1, 0);
    ends[1][a] = std::min(node[a] + 1, deformation.Size()[a] - 1);
    const Vector3 slope =
      1.0 / std::max(ends[1][a] - ends[0][a], 1) * (deformation.VectorAt(ends[1]) - deformation.VectorAt(ends[0]));
    for (int c = 0; c < 3; ++c)
    {
      gradient[c] = gradient[c] + slope[c] * pointToIndex[a];
    }
  }
  double square = 0;
  for (int i = 0; i < 9; ++i)
  {
    const double entry = (gradient[i / 3][i % 3] + gradient[i % 3][i / 3]) / 2;
    square += entry * entry;
  }
  return std::sqrt(square);
}
} // namespace

ScalarImage
LocalCorrelationOfEdges(const ScalarImage & fixed, const Volume & warped, int passes)
{
  const Geometry & grid = fixed.grid;
  const Volume fixedEdges = EdgesOf(fixed.values, grid, GradientScale(fixed.values, grid, grid));
  const Volume warpedEdges = EdgesOf(warped, grid, GradientScale(warped, grid, grid));
  const double trace = grid.size[2] > 1 ? 1.0 / 3 : 0.5;
  ScalarImage sums = LocalMeans(grid, 3, passes, [&](const Index3 & node, float * values) {
    const Vector3 f = fixedEdges.VectorAt(node);
    const Vector3 w = warpedEdges.VectorAt(node);
    const double ff = Dot(f, f);
    const double ww = Dot(w, w);
    const bool counts = !std::isnan(ff + ww);
    values[0] = counts ? static_cast<float>((Dot(f, w) * Dot(f, w) - trace * ff * ww) / (1 - trace)) : 0;
    values[1] = counts ? static_cast<float>(ff * ff) : 0;
    values[2] = counts ? static_cast<float>(ww * ww) : 0;
  });
  Volume fit(sums.grid.size, 2);
  ForEachNode({ {}, sums.grid.size }, [&](const Index3 & node) {
    const Vector3 sum = sums.values.VectorAt(node);
    fit.At(node, 0) = static_cast<float>(sum[0] / ((sum[1] + sum[2]) / 2 + tuned::LeastStructure));
    fit.At(node, 1) = static_cast<float>(sum[1]);
  });
  return { sums.grid, std::move(fit) };
}

LocalEvidence
GatherEvidence(const ScalarImage & fixed,
               const ScalarImage & moving,
               const Mapping & forward,
               const Mapping & backward,
               int passes)
{
  const Geometry & grid = fixed.grid;
  Volume shifts = DisplacementOn(grid, forward);
  const Volume warped = Warped(grid, moving, forward, shifts);
  const Volume there = DeformationOn(grid, forward, std::exchange(shifts, {}));
  const ScalarImage fit = LocalCorrelationOfEdges(fixed, warped, passes);
  const Volume outside =
    DistanceTo(grid, [&](const Index3 & node) { return !std::isnan(fixed.values.At(node) + warped.At(node)); });
  const Volume back = MetOnTheWayBack(grid, there, forward.linear, backward);
  const Matrix3 pointToIndex = Inverse(grid.indexToPoint).matrix;
  LocalEvidence evidence{ LocalMeans(grid, LocalEvidence::Signals, passes, [&](const Index3 & node, float * values) {
    const Vector3 start = grid.indexToPoint(ToVector(node));
    const Vector3 end = backward.linear(forward.linear(start + there.VectorAt(node)) +
                                        backward.grid.indexToPoint.Linear(back.VectorAt(node)));
    values[LocalEvidence::RoundTrip] = static_cast<float>(Norm(end - start));
    values[LocalEvidence::Strain] = static_cast<float>(StrainAt(there, pointToIndex, node));
    values[LocalEvidence::Motion] = static_cast<float>(Norm(there.VectorAt(node)));
    values[LocalEvidence::Outside] = outside.At(node);
  }) };
  ForEachNode({ {}, fit.grid.size }, [&](const Index3 & node) {
    evidence.signals.values.At(node, LocalEvidence::Fit) = fit.values.At(node, 0);
    evidence.signals.values.At(node, LocalEvidence::Structure) = fit.values.At(node, 1);
  });
  return evidence;
}

ScalarImage
ErrorBound(const LocalEvidence & evidence)
{
  const Geometry & grid = evidence.signals.grid;
  Volume bound(grid.size);
  ForEachNode({ {}, grid.size }, [&](const Index3 & node) {
    const auto at = [&](LocalEvidence::Signal signal) { return evidence.signals.values.At(node, signal); };
    const std::array<double, 4> sizes{ at(LocalEvidence::RoundTrip) / evidence.voxel, at(LocalEvidence::Strain),
                                       at(LocalEvidence::Motion) / evidence.voxel, at(LocalEvidence::Structure) };
    double logarithm =
      tuned::ErrorWeights[0] + tuned::ErrorWeights[5] * std::clamp(1.0 - at(LocalEvidence::Fit), 0.0, 1.0);
    for (int i = 0; i < 4; ++i)
    {
      logarithm += tuned::ErrorWeights[i + 1] * std::log(sizes[i] + tuned::ErrorFloors[i]);
    }
    bound.At(node) = static_cast<float>(evidence.voxel * std::max(std::exp(logarithm), tuned::LeastError) +
                                        tuned::GuessedStrain * at(LocalEvidence::Outside));
  });
  return { grid, std::move(bound) };
}
} // namespace itk::ocrdir
