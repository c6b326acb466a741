#include "analysis/PoseSearch.h"

#include "grid/Parallel.h"
#include "metric/ImageTerm.h"
#include "plan/Constants.h"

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

/** The axis of one node that a plane has, if the grid is one. */
std::optional<Vector3>
NormalOf(const Geometry & grid)
{
  const auto * const flat = std::find(grid.size.begin(), grid.size.end(), 1);
  return flat == grid.size.end() ? std::nullopt
                                 : std::optional(AxisOf(grid, static_cast<int>(flat - grid.size.begin())));
}

/** The 24 swaps of axes and the rotations midway between those: any other is within about 30 degrees of one. */
std::vector<Affine>
RotationsInSpace()
{
  std::vector<Affine> rotations;
  std::vector<Vector3> between{ {}, { Pi / 4, 0, 0 }, { 0, Pi / 4, 0 }, { 0, 0, Pi / 4 } };
  for (const Vector3 & diagonal : { Vector3{ 1, 1, 1 }, { 1, -1, -1 }, { -1, 1, -1 }, { -1, -1, 1 } })
  {
    between.push_back(Pi / 3 / std::sqrt(3) * diagonal);
  }
  for (int i = 0; i < 24; ++i)
  {
    // Bring one of six faces to the top, and rotate it by quarters.
    const Vector3 tip = i < 16 ? Vector3{ (i >> 2) * Pi / 2, 0, 0 } : Vector3{ 0, i < 20 ? Pi / 2 : -Pi / 2, 0 };
    for (const Vector3 & rotation : between)
    {
      rotations.push_back(Rotation(tip, {}) * Rotation({ 0, 0, i % 4 * Pi / 2 }, {}) * Rotation(rotation, {}));
    }
  }
  return rotations;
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

PoseSearch::PoseSearch(const Thumbnail & fixed, const Thumbnail & moving, const Affine & given, bool inner)
  : m_Fixed(fixed)
  , m_Moving(moving)
  , m_Given(given)
  , m_Inner(inner)
  , m_HasOutline(!inner && fixed.Fill().Members() + moving.Fill().Members() > 0)
  , m_Correlation{ { { fixed.At(1, inner), moving.At(1, inner) },
                     { fixed.At(2, inner), moving.At(2, inner) },
                     { fixed.At(4, inner), moving.At(4, inner) } } }
{
  if (m_HasOutline)
  {
    m_Within.emplace(fixed.At(1, true), moving.At(1, true));
  }
}

double
PoseSearch::Prior(const Affine & map) const
{
  const Stretch stretch = StretchOf(Inverse(m_Given) * map, m_Fixed.At().grid.dimension);
  return std::exp(-std::pow(stretch.scale, 2) / 2 - tuned::ShearPrior * std::pow(stretch.shear, 2));
}

Pose
PoseSearch::Judge(const Affine & map, int shrink) const
{
  // Shrinking the moving side would spread its edges over more voxels, so volume counts halfway between the two.
  const Stretch stretch = StretchOf(Inverse(m_Given) * map, m_Fixed.At().grid.dimension);
  const double volume = std::exp(std::min(stretch.scale, 0.0) * m_Fixed.At().grid.dimension / 2);
  // Fine texture need not match where the larger structure does, as in two sections, so the last word has both scales.
  double evidence = 0;
  int scales = 0;
  for (int level = shrink; level == shrink || (shrink == 1 && level <= 4 &&
                                               m_Fixed.Tissue().Members() >
                                                 tuned::FewestVoxels * std::pow(level, m_Fixed.At().grid.dimension));
       level *= 2)
  {
    evidence += m_Correlation[level / 2]({ map }).evidence;
    ++scales;
  }
  evidence /= scales;
  // An outline says little of a shift along a trunk or a limb, so the inside counts again, unless it is faint.
  if (m_Within && shrink == 1)
  {
    evidence = (evidence + std::max((*m_Within)({ map }).evidence, std::min(evidence, tuned::FaintCorrelation[0]))) / 2;
  }
  return { map, evidence * volume * Prior(map) };
}

Affine
PoseSearch::Fit(const Affine & start, DegreesOfFreedom freedom, int shrink, bool inner, int iterations) const
{
  const ScalarImage & fixed = m_Fixed.At(shrink, inner);
  Objective objective(fixed.grid, FactorsFor(fixed.grid, 2 * FinestSpacing(fixed.grid), 2));
  objective.Add(std::make_unique<ImageTerm>(fixed, m_Moving.At(shrink, inner), objective.Where()))
    .AddMetric(MakeUnsignedCorrelation(fixed.grid, tuned::PoseVarianceFloor));
  return FitLinear(objective, start, freedom, iterations, m_Given);
}

bool
PoseSearch::Alike(const Pose & a, const Pose & b, int shrink) const
{
  return Distance(a.map, b.map, m_Fixed) < tuned::SamePose * shrink * FinestSpacing(m_Fixed.At().grid);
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
  if (m_HasOutline && shrink == 2)
  {
    poses.reserve(2 * count);
    std::copy_n(poses.begin(), count, std::back_inserter(poses));
  }
  ParallelFor(static_cast<int>(poses.size()), [&](int i) {
    Pose & pose = poses[i];
    pose.map = Fit(pose.map, freedom, shrink, m_Inner || static_cast<std::size_t>(i) >= count, tuned::PoseIterations);
    pose.evidence = Judge(pose.map, shrink / 2).evidence;
  });
}

Pose
PoseSearch::Compete(std::vector<Pose> poses, const Pose & rival, std::size_t finalists) const
{
  FitAll(DegreesOfFreedom::Rigid, 4, poses);
  Narrow(finalists, 4, poses);
  // The finer level costs most, so it is spared a pose that is far behind the rival, or is the rival again.
  const double toBeat = Judge(rival.map, 2).evidence;
  const auto hopeless = [&](const Pose & pose) {
    return pose.evidence < (Alike(pose, rival, 4) ? 1 : tuned::Hopeless) * toBeat;
  };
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

std::vector<Pose>
PoseSearch::Shifted(const std::vector<Affine> & maps, int shrink) const
{
  const std::size_t peaks = tuned::Peaks;
  const ShiftSearch search(m_Fixed.At(shrink, m_Inner), m_Fixed.Center(), m_Moving.At(shrink, m_Inner));
  std::vector<std::vector<Pose>> found(maps.size());
  ParallelFor(static_cast<int>(maps.size()),
              [&](int i) { found[i] = search.Peaks(maps[i], maps.size() > 1 ? 1 : peaks); });
  std::vector<Pose> poses;
  for (const std::vector<Pose> & some : found)
  {
    poses.insert(poses.end(), some.begin(), some.end());
  }
  Narrow(peaks, 2 * shrink, poses);
  return poses;
}

Pose
PoseSearch::Upright(bool onlyGiven, bool scales) const
{
  std::vector<Pose> poses{ { m_Given } };
  if (!onlyGiven)
  {
    poses.push_back({ Translation(m_Moving.Center() - m_Fixed.Center()), 0, tuned::CentredPrior });
    poses.push_back({ Translation(Center(m_Moving.At().grid) - Center(m_Fixed.At().grid)), 0, tuned::CentredPrior });
  }
  std::vector<Pose> coarse = poses;
  FitAll(DegreesOfFreedom::Rigid, 4, coarse);
  Narrow(2, 4, coarse);
  // The coarsest level can lead a good start astray, so each also goes on as it is.
  poses.resize(std::min<std::size_t>(poses.size(), 2));
  poses.insert(poses.end(), coarse.begin(), coarse.end());
  if (!onlyGiven)
  {
    const std::optional<Vector3> normal = NormalOf(m_Fixed.At().grid);
    const int angles = normal ? 1 : 0;
    const int sizes = normal && scales ? tuned::ScaleSteps : 0;
    std::vector<Affine> maps;
    ForEachNode({ { -angles, -sizes, 0 }, { angles + 1, sizes + 1, 1 } }, [&](const Index3 & step) {
      const double scale = std::exp(tuned::ScaleStep * step[1]);
      maps.push_back(Rotation(tuned::AngleStep * step[0] * normal.value_or(Vector3{}), {}) *
                     Scaling({ scale, scale, m_Fixed.At().grid.dimension == 2 ? 1 : scale }));
    });
    std::vector<Pose> shifted = Shifted(maps, 2);
    ParallelFor(static_cast<int>(shifted.size()), [&](int i) {
      shifted[i] = { shifted[i].map, Judge(shifted[i].map, 2).evidence, tuned::ShiftedPrior };
    });
    Narrow(tuned::Finalists, 2, shifted);
    poses.insert(poses.end(), shifted.begin(), shifted.end());
  }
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
  if (const std::optional<Vector3> normal = NormalOf(grid))
  {
    std::vector<Affine> maps(tuned::RotationsInAPlane);
    for (std::size_t i = 0; i < maps.size(); ++i)
    {
      maps[i] = Rotation(2 * Pi * static_cast<double>(i) / static_cast<double>(maps.size()) * *normal, {}) * flip;
    }
    return Compete(Shifted(maps, 4), rival, 4);
  }
  for (const Affine & rotation : RotationsInSpace())
  {
    poses.push_back({ Translation(m_Moving.Center()) * rotation * flip * Translation(-1.0 * m_Fixed.Center()) });
  }
  ParallelFor(static_cast<int>(poses.size()), [&](int i) { poses[i] = Judge(poses[i].map, 4); });
  Narrow(tuned::RotationsFitted, 4, poses);
  return Compete(poses, rival, 4);
}

Pose
PoseSearch::Tilted() const
{
  std::vector<Affine> maps;
  ForEachNode({ { -2, -2, -2 }, { 3, 3, 3 } }, [&](const Index3 & step) {
    if (Norm(ToVector(step)) <= 2)
    {
      maps.push_back(Rotation(tuned::TiltStep * ToVector(step), {}));
    }
  });
  std::vector<Pose> poses = Shifted(maps, 2);
  FitAll(DegreesOfFreedom::Rigid, 2, poses);
  Narrow(1, 1, poses);
  return poses.empty() ? Pose{} : poses.front();
}

Pose
PoseSearch::Rescaled() const
{
  const Geometry & grid = m_Fixed.At().grid;
  std::vector<Affine> maps;
  for (int a = 0; a < 3; ++a)
  {
    for (const double factor : grid.size[a] > 1 ? std::vector{ 0.5, 2.0 / 3, 1.5, 2.0 } : std::vector<double>())
    {
      Affine & map = maps.emplace_back();
      for (int r = 0; r < 3; ++r)
      {
        map.matrix[r] = map.matrix[r] + (factor - 1) * AxisOf(grid, a)[r] * AxisOf(grid, a);
      }
    }
  }
  std::vector<Pose> poses = Shifted(maps, 4);
  poses.resize(std::min(poses.size(), tuned::Finalists));
  ParallelFor(static_cast<int>(poses.size()), [&](int i) {
    const Affine map = Fit(poses[i].map, DegreesOfFreedom::Translation, 2, m_Inner, tuned::PoseIterations);
    poses[i] = { map, Judge(map).evidence / Prior(map) };
  });
  Narrow(1, 1, poses);
  return poses.empty() ? Pose{} : poses.front();
}

Pose
PoseSearch::Repeated(const Pose & pose) const
{
  std::vector<Pose> poses = Shifted({ { pose.map.matrix, {} } }, 2);
  const auto dropNear = [&] {
    poses.erase(std::remove_if(poses.begin(), poses.end(), [&](const Pose & other) { return Alike(other, pose, 8); }),
                poses.end());
  };
  dropNear();
  poses.resize(std::min<std::size_t>(poses.size(), 2));
  const double toBeat = Judge(pose.map, 2).evidence / 2;
  const auto hopeless = [&](const Pose & other) { return Judge(other.map, 2).evidence < toBeat; };
  poses.erase(std::remove_if(poses.begin(), poses.end(), hopeless), poses.end());
  FitAll(DegreesOfFreedom::Rigid, 2, poses);
  dropNear();
  const auto best = std::max_element(
    poses.begin(), poses.end(), [&](const Pose & a, const Pose & b) { return CorrelationOf(a) < CorrelationOf(b); });
  return best == poses.end() ? Pose{} : *best;
}

double
PoseSearch::CorrelationOf(const Pose & pose) const
{
  return m_Correlation[0]({ pose.map }).correlation;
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
  return Compete(poses, pose, 1);
}
} // namespace itk::ocrdir
