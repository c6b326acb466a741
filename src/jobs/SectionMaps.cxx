#include "jobs/SectionMaps.h"

#include "fold/Check.h"
#include "grid/Algebra.h"
#include "grid/Parallel.h"
#include "plan/Constants.h"
#include "registration/OwnDistortion.h"
#include "solve/Execute.h"

namespace itk::ocrdir
{
namespace
{

Region
TissueOf(const ScalarImage & image)
{
  const Index3 & size = image.grid.size;
  return { size, [&](const Index3 & node) { return !(std::abs(image.values.At(node)) < tuned::TissueContrast); } };
}

/** A small rigid motion: a shift along x and y, and a turn about the origin. */
Vector3
MoveOf(const Vector3 & motion, const Vector3 & point)
{
  return { motion[0] - motion[2] * point[1], motion[1] + motion[2] * point[0], 0 };
}

/** Take out of a link its mean motion over the tissue, and return that. The link's nodes are every second of the
 * image's. */
Vector3
TakeRigidPart(const ScalarImage & image, const Geometry & grid, const FieldView & link)
{
  std::vector<Both<Vector3>> moves;
  Both<Vector3> means{};
  ForEachNode({ {}, grid.size }, [&](const Index3 & node) {
    const Index3 pixel{ std::min(2 * node[0], image.grid.size[0] - 1), std::min(2 * node[1], image.grid.size[1] - 1),
                        0 };
    if (std::abs(image.values.At(pixel)) > tuned::TissueContrast)
    {
      const auto [point, move] = moves.emplace_back(Both<Vector3>{ grid.indexToPoint(ToVector(node)), link.Get(node) });
      const double share = 1.0 / static_cast<double>(moves.size());
      means = { means[0] + share * (point - means[0]), means[1] + share * (move - means[1]) };
    }
  });
  double moment = 0;
  double inertia = 1e-30;
  for (const auto & [point, move] : moves)
  {
    moment += Cross(point - means[0], move - means[1])[2];
    inertia += Dot(point - means[0], point - means[0]);
  }
  const Vector3 turn{ 0, 0, moment / inertia };
  const Vector3 motion = means[1] - MoveOf(turn, means[0]) + turn;
  ForEachNode({ {}, grid.size }, [&](const Index3 & node) {
    link.Set(node, link.Get(node) - MoveOf(motion, grid.indexToPoint(ToVector(node))));
  });
  return motion;
}
} // namespace

SectionMaps::SectionMaps(std::vector<Section> & sections, const Geometry & grid, const Options & options)
  : m_Sections(sections)
  , m_Grid(Coarsen(grid, PyramidFactors(grid, ShrinkFor(grid, 600000) * FinestSpacing(grid))))
  , m_Plan(MakeStackPlan(m_Grid, options))
  , m_LinkGrid(Coarsen(m_Grid, { 2, 2, 1 }))
{}

/** With its background at 0. */
const ScalarImage &
SectionMaps::Placed(int section)
{
  if (m_Placed.count(section) == 0)
  {
    const Image grey = GreyOf(m_Sections[section]);
    const ScalarImage own = PrepareImage(grey.Source(), std::nullopt, "Moving");
    Pyramid pyramid(own);
    const ScalarImage & small = pyramid.WithSpacing(FinestSpacing(m_Grid));
    std::vector<float> faces{ 0 };
    ForEachNode({ {}, small.grid.size }, [&](const Index3 & node) {
      OnFace(node, small.grid.size) && !std::isnan(small.values.At(node)) ? faces.push_back(small.values.At(node))
                                                                          : void();
    });
    std::sort(faces.begin(), faces.end());
    Volume & values = (m_Placed[section] = { m_Grid, Warped(m_Grid, small, { m_Sections[section].pose }) }).values;
    ForEachNode({ {}, m_Grid.size }, [&](const Index3 & node) { values.At(node) -= faces[faces.size() / 2]; });
  }
  return m_Placed[section];
}

/** What the nearest sections on both sides show as thick tissue, and this one as background. */
void
SectionMaps::LeaveOutMissing(int section)
{
  std::vector<Region> beside;
  for (const int step : { -1, 1 })
  {
    for (int other = section + step; other >= 0 && other < static_cast<int>(m_Sections.size()) &&
                                     std::abs(other - section) <= tuned::LinkedSections;
         other += step)
    {
      if (m_Sections[other].isLinked)
      {
        const Volume & values = Placed(other).values;
        const Region tissue = TissueOf(Placed(other));
        beside.emplace_back(m_Grid.size,
                            [&](const Index3 & node) { return tissue.Has(node) && !std::isnan(values.At(node)); });
        break;
      }
    }
  }
  if (beside.size() < 2)
  {
    return;
  }
  const Region own = TissueOf(Placed(section));
  const int thick = std::max(m_Grid.size[0], m_Grid.size[1]) / 100 + 1;
  const Region missing =
    Region(m_Grid.size,
           [&](const Index3 & node) { return beside[0].Has(node) && beside[1].Has(node) && !own.Has(node); })
      .Grown(-thick)
      .Grown(2 * thick);
  constexpr double leastShare = 0.02;
  if (missing.Members() > leastShare * beside[0].Members())
  {
    m_Sections[section].fault = "torn or cut";
    Volume & values = m_Placed[section].values;
    ForEachNode({ {}, m_Grid.size },
                [&](const Index3 & node) { values.At(node) = missing.Has(node) ? Excluded : values.At(node); });
  }
}

void
SectionMaps::LinkUpTo(int last)
{
  while (m_Linked < std::min(last, static_cast<int>(m_Sections.size()) - 1))
  {
    const int later = ++m_Linked;
    m_Drifts.push_back(later > 0 ? m_Drifts.back() : Vector3{});
    m_Placed.erase(later - tuned::LinkedSections - 1);
    if (!m_Sections[later].isLinked)
    {
      continue;
    }
    LeaveOutMissing(later);
    std::vector<int> earlier;
    for (int k = std::max(later - tuned::LinkedSections, 0); k < later && m_Plan.model == Model::Deformable; ++k)
    {
      if (m_Sections[k].isLinked)
      {
        earlier.push_back(k);
        m_Links[{ k, later }] = Volume(m_LinkGrid.size, 2);
        Placed(later);
      }
    }
    std::vector<Vector3> motions(earlier.size());
    ParallelFor(static_cast<int>(earlier.size()), [&](int i) {
      Pair pair{ Pyramid(m_Placed.at(earlier[i])), Pyramid(m_Placed.at(later)), { {} } };
      pair.mustOverlap = false;
      const Outcome outcome = Execute(pair, m_Plan);
      const Mapping found = outcome.View();
      const Volume shifts = DisplacementOn(m_LinkGrid, found);
      const FieldView link = m_Links.at({ earlier[i], later }).AsField();
      ForEachNode({ {}, m_LinkGrid.size },
                  [&](const Index3 & node) { link.Set(node, found.grid.indexToPoint.Linear(shifts.VectorAt(node))); });
      motions[i] = TakeRigidPart(m_Placed.at(earlier[i]), m_LinkGrid, link);
    });
    // A rigid fit errs a little at each section, and that adds up to a slant. The mean of a deformation errs much less.
    double total = 0;
    for (std::size_t i = 0; i < earlier.size(); ++i)
    {
      const double weight = 1.0 / (later - earlier[i]);
      total += weight;
      m_Drifts[later] = m_Drifts[later] + weight / total * (m_Drifts[earlier[i]] + motions[i] - m_Drifts[later]);
    }
  }
}

void
SectionMaps::Map(int section, const FieldView & field)
{
  LinkUpTo(section + tuned::SectionReach);
  m_Links.erase(m_Links.begin(), m_Links.lower_bound({ section - tuned::SectionReach, 0 }));
  std::vector<std::array<int, 2>> near;
  std::transform(m_Links.begin(), m_Links.end(), std::back_inserter(near),
                 [](const auto & link) { return link.first; });
  OwnedField own(m_LinkGrid);
  const std::vector<double> weights = WeightsOfLinks(near, section, tuned::StackStiffness);
  for (std::size_t i = 0; i < near.size() && m_Sections[section].isLinked; ++i)
  {
    Combine(1, own.storage, weights[i], m_Links.at(near[i]), own.storage);
  }
  const Vector3 & drift = m_Drifts[section];
  const Affine & pose = m_Sections[section].pose =
    m_Sections[section].pose * Translation({ drift[0], drift[1], 0 }) * Rotation({ 0, 0, drift[2] }, {});
  const PointMap distortion(own.view);
  SampleField([&](const Vector3 & point) { return pose(distortion(point)); }, field);
  RepairAndProve(field, {}, {});
}
} // namespace itk::ocrdir
