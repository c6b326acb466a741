#include "analysis/PoseSearch.h"

#include "grid/Parallel.h"
#include "metric/ImageTerm.h"

namespace itk::ocrdir
{
namespace
{
Vector3
AxisOf(const Geometry & grid, int a)
{
  Vector3 unit{};
  unit[a] = 1 / Spacing(grid)[a];
  return grid.indexToPoint.Linear(unit);
}

/** In the plane through `center` across the unit vector `normal`. */
Affine
Reflection(const Vector3 & normal, const Vector3 & center)
{
  Affine reflection;
  for (int r = 0; r < 3; ++r)
  {
    reflection.matrix[r] = reflection.matrix[r] - 2 * normal[r] * normal;
  }
  return Translation(center) * reflection * Translation(-1.0 * center);
}

/** Turns such that any is within 8 degrees of one in a plane, and about 30 in space, where they are the 24 swaps of
 * axes and the turns midway between those. */
std::vector<Affine>
Rotations(const Geometry & grid)
{
  std::vector<Affine> turns;
  for (int a = 2; a >= 0; --a)
  {
    for (int i = 0; i < 24 && grid.size[a] == 1; ++i)
    {
      turns.push_back(Rotation(i * Pi / 12 * AxisOf(grid, a), {}));
    }
    if (!turns.empty())
    {
      return turns;
    }
  }
  std::vector<Vector3> between{ {}, { Pi / 4, 0, 0 }, { 0, Pi / 4, 0 }, { 0, 0, Pi / 4 } };
  for (const Vector3 & diagonal : { Vector3{ 1, 1, 1 }, { 1, -1, -1 }, { -1, 1, -1 }, { -1, -1, 1 } })
  {
    between.push_back(Pi / 3 / std::sqrt(3) * diagonal);
  }
  for (int i = 0; i < 24; ++i)
  {
    // Bring one of six faces to the top, and turn it by quarters.
    const Vector3 tip = i < 16 ? Vector3{ (i >> 2) * Pi / 2, 0, 0 } : Vector3{ 0, i < 20 ? Pi / 2 : -Pi / 2, 0 };
    for (const Vector3 & turn : between)
    {
      turns.push_back(Rotation(tip, {}) * Rotation({ 0, 0, i % 4 * Pi / 2 }, {}) * Rotation(turn, {}));
    }
  }
  return turns;
}
} // namespace

double
Distance(const Affine & a, const Affine & b, const Thumbnail & subject)
{
  double squares = 0;
  for (int r = 0; r < 3; ++r)
  {
    squares += Dot(a.matrix[r] - b.matrix[r], a.matrix[r] - b.matrix[r]) / 3;
  }
  return std::hypot(Norm(a(subject.Center()) - b(subject.Center())), subject.Radius() * std::sqrt(squares));
}

PoseSearch::PoseSearch(const Thumbnail & fixed, const Thumbnail & moving, const Affine & given)
  : m_Fixed(fixed)
  , m_Moving(moving)
  , m_Given(given)
  , m_HasBlank(fixed.Blank().Members() + moving.Blank().Members() > 0)
  , m_Agreement{ { { fixed.At(1), moving.At(1) }, { fixed.At(2), moving.At(2) }, { fixed.At(4), moving.At(4) } } }
{}

Pose
PoseSearch::Judge(const Affine & map, int shrink) const
{
  // Shrinking the moving side would spread its edges over more voxels, so volume counts halfway between the two.
  const Stretch stretch = StretchOf(Inverse(m_Given) * map, m_Fixed.At().grid.dimension);
  const double volume = std::exp(std::min(stretch.scale, 0.0) * m_Fixed.At().grid.dimension / 2);
  const double prior = std::exp(-0.5 * std::pow(stretch.scale, 2) - 3 * std::pow(stretch.shear, 2));
  return { map, m_Agreement[shrink / 2]({ map }).evidence * volume * prior };
}

Affine
PoseSearch::Fit(const Affine & start, DegreesOfFreedom freedom, int shrink, bool inner, int iterations) const
{
  const ScalarImage & fixed = m_Fixed.At(shrink, inner);
  Objective objective(fixed.grid, FactorsFor(fixed.grid, 2 * FinestSpacing(fixed.grid), 2));
  objective.Add(std::make_unique<ImageTerm>(fixed, m_Moving.At(shrink, inner), objective.MapFactors()))
    .AddMetric(MakeUnsignedCorrelation(fixed.grid, 5e-4));
  return FitLinear(objective, start, freedom, iterations, m_Given);
}

bool
PoseSearch::Alike(const Pose & a, const Pose & b, int shrink) const
{
  return Distance(a.map, b.map, m_Fixed) < 0.6 * shrink * FinestSpacing(m_Fixed.At().grid);
}

void
PoseSearch::Narrow(std::size_t count, int shrink, std::vector<Pose> & poses) const
{
  std::stable_sort(poses.begin(), poses.end(), [](const Pose & a, const Pose & b) { return a.Merit() > b.Merit(); });
  std::vector<Pose> kept;
  for (const Pose & pose : poses)
  {
    const auto alike = [&](const Pose & other) { return Alike(pose, other, shrink); };
    if (kept.size() < count && std::none_of(kept.begin(), kept.end(), alike))
    {
      kept.push_back(pose);
    }
  }
  poses = kept;
}

void
PoseSearch::FitAll(DegreesOfFreedom freedom, int shrink, std::vector<Pose> & poses) const
{
  const std::size_t count = poses.size();
  if (m_HasBlank && shrink == 2)
  {
    poses.reserve(2 * count);
    std::copy_n(poses.begin(), count, std::back_inserter(poses));
  }
  ParallelFor(static_cast<int>(poses.size()), [&](int i) {
    Pose & pose = poses[i];
    pose.map = Fit(pose.map, freedom, shrink, static_cast<std::size_t>(i) >= count, shrink == 4 ? 6 : 8);
    pose.evidence = Judge(pose.map, shrink / 2).evidence;
  });
}

Pose
PoseSearch::Compete(std::vector<Pose> poses, const Pose & rival, const std::array<std::size_t, 2> & survivors) const
{
  ParallelFor(static_cast<int>(poses.size()), [&](int i) { poses[i].evidence = Judge(poses[i].map, 4).evidence; });
  Narrow(survivors[0], 4, poses);
  FitAll(DegreesOfFreedom::Rigid, 4, poses);
  Narrow(survivors[1], 4, poses);
  // The finer level costs most, so it is spared a pose that is far behind the rival, or is the rival again.
  const double toBeat = Judge(rival.map, 2).evidence;
  const auto hopeless = [&](const Pose & pose) { return pose.evidence < (Alike(pose, rival, 4) ? 1 : 0.8) * toBeat; };
  poses.erase(std::remove_if(poses.begin(), poses.end(), hopeless), poses.end());
  FitAll(DegreesOfFreedom::Rigid, 2, poses);
  Narrow(1, 1, poses);
  return poses.empty() ? Pose{} : poses.front();
}

Pose
PoseSearch::Refine(const Affine & start, DegreesOfFreedom freedom) const
{
  std::vector<Pose> poses{ { start } };
  FitAll(freedom, 2, poses);
  Narrow(1, 1, poses);
  return poses.front();
}

/** The fixed subject's centre on a lattice over the moving subject, for a part that is to be found in a whole. */
std::vector<Pose>
PoseSearch::Shifts() const
{
  const Geometry & grid = m_Moving.At().grid;
  const double stride =
    std::max(grid.dimension == 2 ? 6.0 : 7.0, std::pow(m_Moving.Tissue().Members() / 400, 1.0 / grid.dimension));
  const Geometry lattice = Coarsen(grid, FactorsFor(grid, std::round(stride) * FinestSpacing(grid), 3));
  const Affine toIndex = Inverse(grid.indexToPoint);
  std::vector<Pose> poses;
  ForEachNode({ {}, lattice.size }, [&](const Index3 & node) {
    if (const Vector3 point = lattice.indexToPoint(ToVector(node)); m_Moving.Tissue().HasNearest(toIndex(point)))
    {
      poses.push_back({ Translation(point - m_Fixed.Center()), 0, 0.95 });
    }
  });
  return poses;
}

Pose
PoseSearch::Upright(bool onlyGiven) const
{
  std::vector<Pose> poses{ { m_Given } };
  if (!onlyGiven)
  {
    poses.push_back({ Translation(m_Moving.Center() - m_Fixed.Center()), 0, 0.98 });
    poses.push_back({ Translation(Center(m_Moving.At().grid) - Center(m_Fixed.At().grid)), 0, 0.98 });
  }
  // The coarsest level can lead a good start astray, so each also goes on as it is.
  std::vector<Pose> coarse = poses;
  if (!onlyGiven)
  {
    std::vector<Pose> shifts = Shifts();
    ParallelFor(static_cast<int>(shifts.size()), [&](int i) { shifts[i].evidence = Judge(shifts[i].map, 4).evidence; });
    Narrow(10, 4, shifts);
    coarse.insert(coarse.end(), shifts.begin(), shifts.end());
  }
  FitAll(DegreesOfFreedom::Rigid, 4, coarse);
  Narrow(3, 4, coarse);
  poses.resize(std::min<std::size_t>(poses.size(), 2));
  poses.insert(poses.end(), coarse.begin(), coarse.end());
  FitAll(DegreesOfFreedom::Rigid, 2, poses);
  Narrow(1, 1, poses);
  return poses.front();
}

Pose
PoseSearch::Rotated(bool mirrored, const Pose & rival) const
{
  const Geometry & grid = m_Fixed.At().grid;
  const Affine flip = mirrored ? Reflection(AxisOf(grid, grid.size[0] > 1 ? 0 : 1), {}) : Affine{};
  std::vector<Pose> poses;
  for (const Affine & turn : Rotations(grid))
  {
    poses.push_back({ Translation(m_Moving.Center()) * turn * flip * Translation(-1.0 * m_Fixed.Center()) });
  }
  return Compete(poses, rival, { 32, 4 });
}

Pose
PoseSearch::Flipped(const Pose & pose) const
{
  std::vector<Pose> poses;
  for (int a = 0; a < 3; ++a)
  {
    if (m_Fixed.At().grid.size[a] > 1)
    {
      poses.push_back({ pose.map * Reflection(AxisOf(m_Fixed.At().grid, a), m_Fixed.Center()) });
    }
  }
  return Compete(poses, pose, { 3, 1 });
}
} // namespace itk::ocrdir
