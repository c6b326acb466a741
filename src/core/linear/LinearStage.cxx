#include "linear/LinearStage.h"

#include "linear/LinearFit.h"
#include "itkOCRDIRParallel.h"
#include "metric/MetricTable.h"

namespace itk::ocrdir
{
namespace
{
/** Voxel sizes to work at, coarse to fine: small enough to try many starts, then large enough to be exact. */
std::vector<double>
Spacings(const Pyramid & fixed)
{
  const Geometry & grid = fixed.Full().grid;
  const std::size_t searchVoxels = grid.dimension == 2 ? 4000 : 16000;
  constexpr std::size_t finalVoxels = 160000;
  std::vector<double> spacings;
  for (int doublings = 0; doublings < 16; ++doublings)
  {
    const double spacing = FinestSpacing(grid) * (1 << doublings);
    const std::size_t voxels = Count(Coarsen(grid.size, fixed.Factors(spacing)));
    if (voxels <= finalVoxels)
    {
      spacings.insert(spacings.begin(), spacing);
    }
    if (voxels <= searchVoxels)
    {
      break;
    }
  }
  return spacings;
}

/** The centre of whatever differs from the background, which is taken from the faces. Under a mask, of the mask. */
Vector3
CenterOfMass(const Picture & image)
{
  const Index3 & size = image.grid.size;
  std::vector<float> faces;
  std::size_t faceCount = 0;
  ForEachNode({ {}, size }, [&](const Index3 & node) {
    if (!OnFace(node, size))
    {
      return;
    }
    ++faceCount;
    if (!std::isnan(image.values.At(node)))
    {
      faces.push_back(image.values.At(node));
    }
  });
  std::sort(faces.begin(), faces.end());
  const bool masked = 2 * faces.size() <= faceCount;

  Vector3 moment{};
  double mass = 0;
  ForEachNode({ {}, size }, [&](const Index3 & node) {
    if (std::isnan(image.values.At(node)))
    {
      return;
    }
    const double weight = masked ? 1 : std::min(std::abs(image.values.At(node) - faces[faces.size() / 2]), 0.3F);
    moment = moment + weight * ToVector(node);
    mass += weight;
  });
  return mass > 0 ? image.grid.indexToPoint(1 / mass * moment) : Center(image.grid);
}

/** Turns such that any of up to 45 degrees is within about 25 of one. A flat image turns only in its plane. */
std::vector<Vector3>
Turns(const Geometry & grid)
{
  std::vector<Vector3> turns;
  for (int a = 0; a < 3; ++a)
  {
    if (grid.size[a] > 1)
    {
      continue;
    }
    const Matrix3 & m = grid.indexToPoint.matrix;
    for (const double angle : { 0.35, -0.35, 0.7, -0.7 })
    {
      turns.push_back(angle / Spacing(grid)[a] * Vector3{ m[0][a], m[1][a], m[2][a] });
    }
    return turns;
  }
  ForEachNode({ { -1, -1, -1 }, { 2, 2, 2 } }, [&](const Index3 & direction) {
    if (const int axes = std::abs(direction[0]) + std::abs(direction[1]) + std::abs(direction[2]); axes % 2 == 1)
    {
      turns.push_back(0.6 / std::sqrt(axes) * ToVector(direction));
    }
  });
  return turns;
}

/** Plainest first, since a later start must be clearly better to win. */
std::vector<Affine>
Starts(const Picture & fixed, const Picture & moving)
{
  const Vector3 center = CenterOfMass(fixed);
  const Affine byMass = Translation(CenterOfMass(moving) - center);
  std::vector<Affine> starts{ {}, byMass, Translation(Center(moving.grid) - Center(fixed.grid)) };
  for (const Vector3 & turn : Turns(fixed.grid))
  {
    starts.push_back(byMass * Rotation(turn, center));
  }
  return starts;
}

Affine
Fit(const Picture & fixed,
    const Picture & moving,
    const Settings & settings,
    const Affine & start,
    Freedom freedom,
    int iterations)
{
  Objective objective(fixed.grid, FactorsFor(fixed.grid, 2 * FinestSpacing(fixed.grid), 4));
  const auto stage = freedom == Freedom::Rigid ? MetricUse::Stage::Rigid : MetricUse::Stage::Affine;
  AddImageTerm(fixed, moving, { stage, settings, settings.perLevel.front() }, objective);
  return FitAffine(objective, start, freedom, iterations);
}

/** The information that the images share under a map. Unlike a cost per voxel, it does not favour a small overlap. */
double
Evidence(const Picture & fixed, const Picture & moving, const Affine & affine)
{
  ImageTerm term(fixed, moving, { 1, 1, 1 });
  term.AddMetric(MakeMutualInformation(1));
  const double information = -term.Evaluate(affine, nullptr);
  return information * std::sqrt(term.Extent());
}

/** Fit every candidate, and keep the `count` best, best first. */
void
Compete(const Picture & fixed,
        const Picture & moving,
        const Settings & settings,
        Freedom freedom,
        std::size_t count,
        std::vector<Affine> & candidates)
{
  constexpr int iterations = 15;
  std::vector<std::pair<double, Affine>> ranked(candidates.size());
  ParallelFor(static_cast<int>(candidates.size()), [&](int i) {
    const Affine fitted = Fit(fixed, moving, settings, candidates[i], freedom, iterations);
    ranked[i] = { Evidence(fixed, moving, fitted) * (i == 0 ? 1.03 : (i < 3 ? 1.02 : 1)), fitted };
  });
  std::stable_sort(ranked.begin(), ranked.end(), [](const auto & a, const auto & b) { return a.first > b.first; });
  candidates.resize(std::min(count, candidates.size()));
  for (std::size_t i = 0; i < candidates.size(); ++i)
  {
    candidates[i] = ranked[i].second;
  }
}

Affine
Search(Pyramid & fixed, Pyramid & moving, const Settings & settings, const std::optional<Affine> & start)
{
  const std::vector<double> spacings = Spacings(fixed);
  const Picture & smallFixed = fixed.WithSpacing(spacings.front());
  const Picture & smallMoving = moving.WithSpacing(spacings.front());
  std::vector<Affine> candidates = start ? std::vector{ *start } : Starts(smallFixed, smallMoving);
  Compete(smallFixed, smallMoving, settings, Freedom::Rigid, 4, candidates);
  Compete(smallFixed, smallMoving, settings, Freedom::Affine, 1, candidates);

  Affine affine = candidates.front();
  for (std::size_t level = 1; level + 1 < spacings.size(); ++level)
  {
    affine = Fit(fixed.WithSpacing(spacings[level]), moving.WithSpacing(spacings[level]), settings, affine,
                 Freedom::Affine, 15);
  }

  const Index3 factors = fixed.Factors(spacings.back());
  if (Count(factors) == 1)
  {
    return Fit(fixed.Full(), moving.WithSpacing(spacings.back()), settings, affine, Freedom::Affine, 20);
  }
  AlignedPyramid aligned(fixed.Full().grid, moving, affine, factors);
  return Fit(fixed.Level(factors), aligned.Level(factors), settings, affine, Freedom::Affine, 20);
}
} // namespace

Affine
RegisterAffine(Pyramid & fixed, Pyramid & moving, const Settings & settings, const std::optional<Affine> & start)
{
  const Geometry & grid = fixed.Full().grid;
  const Affine found = Search(fixed, moving, settings, start);
  const Affine given = start.value_or(Affine{});
  double largestChange = 0;
  ForEachNode({ {}, { 2, 2, 2 } }, [&](const Index3 & corner) {
    const Vector3 point = grid.indexToPoint(Scaling(ToVector(corner)).Linear(ToVector(grid.size) - Vector3{ 1, 1, 1 }));
    largestChange = std::max(largestChange, Norm(found(point) - given(point)));
  });
  // A change this small is within what reduced images can tell, so images that were aligned stay exactly so.
  return largestChange < 0.25 * FinestSpacing(grid) ? given : found;
}
} // namespace itk::ocrdir
