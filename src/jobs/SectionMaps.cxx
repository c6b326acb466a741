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
double T(const char*n,double d){return getenv(n)?atof(getenv(n)):d;} //TUNE
const int Neighbours = T("NB",2); //TUNE
const int Reach = T("RE",6); //TUNE
const double Stiffness = T("ST",30); //TUNE

Region
TissueOf(const ScalarImage & image)
{
  const Index3 & size = image.grid.size;
  return { size, [&](const Index3 & node) { return !(std::abs(image.values.At(node)) < tuned::TissueContrast); } };
}
} // namespace

SectionMaps::SectionMaps(std::vector<Section> & sections, const Geometry & grid, const Options & options)
  : m_Sections(sections)
  , m_Grid(Coarsen(grid, PyramidFactors(grid, ShrinkFor(grid, 600000) * FinestSpacing(grid))))
  , m_Plan(MakeSeriesPlan(m_Grid, options))
  , m_LinkGrid(Coarsen(m_Grid, { 2, 2, 1 }))
{
  if (m_Plan.model != Model::Deformable && m_Plan.model != Model::Rigid)
  {
    throw Error("a stack cannot take the model " + NameOf(m_Plan.model) + ", which would erase its taper; choose rigid or deformable");
  }
  m_Plan.affine = m_Plan.model == Model::Rigid;
  if (getenv("DROP")) m_Plan.levels.resize(m_Plan.levels.size()-T("DROP",0)); //TUNE
  if (getenv("DIFF")) for (auto & l : m_Plan.levels) l.diffusion=T("DIFF",0); //TUNE
}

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
    ForEachNode({ {}, small.grid.size }, [&](const Index3 & node) { OnFace(node, small.grid.size) && !std::isnan(small.values.At(node)) ? faces.push_back(small.values.At(node)) : void(); });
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
    for (int other = section + step; other >= 0 && other < static_cast<int>(m_Sections.size()) && std::abs(other - section) <= Neighbours; other += step)
    {
      if (m_Sections[other].isLinked)
      {
        const Volume & values = Placed(other).values;
        const Region tissue = TissueOf(Placed(other));
        beside.emplace_back(m_Grid.size, [&](const Index3 & node) { return tissue.Has(node) && !std::isnan(values.At(node)); });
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
  const Region missing = Region(m_Grid.size, [&](const Index3 & node) { return beside[0].Has(node) && beside[1].Has(node) && !own.Has(node); }).Grown(-thick).Grown(2 * thick);
  constexpr double leastShare = 0.02;
  if (missing.Members() > leastShare * beside[0].Members())
  {
    m_Sections[section].fault = "torn or cut";
    Volume & values = m_Placed[section].values;
    ForEachNode({ {}, m_Grid.size }, [&](const Index3 & node) { values.At(node) = missing.Has(node) ? Excluded : values.At(node); });
  }
}

void
SectionMaps::LinkUpTo(int last)
{
  while (m_Linked < std::min(last, static_cast<int>(m_Sections.size()) - 1))
  {
    const int later = ++m_Linked;
    m_Placed.erase(later - Neighbours - 1);
    if (!m_Sections[later].isLinked)
    {
      continue;
    }
    LeaveOutMissing(later);
    std::vector<int> earlier;
    for (int k = std::max(later - Neighbours, 0); k < later && m_Plan.model == Model::Deformable; ++k)
    {
      if (m_Sections[k].isLinked)
      {
        earlier.push_back(k);
        m_Links[{ k, later }] = Volume(m_LinkGrid.size, 2);
        Placed(later);
      }
    }
    ParallelFor(static_cast<int>(earlier.size()), [&](int i) {
      Pair pair{ Pyramid(m_Placed.at(earlier[i])), Pyramid(m_Placed.at(later)), { {} } };
      pair.mustOverlap = false;
      const Outcome outcome = Execute(pair, m_Plan);
      const Mapping found = outcome.View();
      const Volume shifts = DisplacementOn(m_LinkGrid, found);
      const FieldView link = m_Links.at({ earlier[i], later }).AsField();
      ForEachNode({ {}, m_LinkGrid.size }, [&](const Index3 & node) { link.Set(node, found.grid.indexToPoint.Linear(shifts.VectorAt(node))); });
    });
  }
}

void
SectionMaps::Map(int section, const FieldView & field)
{
  LinkUpTo(section + Reach);
  m_Links.erase(m_Links.begin(), m_Links.lower_bound({ section - Reach, 0 }));
  std::vector<std::array<int, 2>> near;
  std::transform(m_Links.begin(), m_Links.end(), std::back_inserter(near), [](const auto & link) { return link.first; });
  OwnedField own(m_LinkGrid);
  const std::vector<double> weights = WeightsOfLinks(near, section, Stiffness);
  for (std::size_t i = 0; i < near.size() && m_Sections[section].isLinked; ++i)
  {
    Combine(1, own.storage, weights[i], m_Links.at(near[i]), own.storage);
  }
  const PointMap distortion(own.view);
  SampleField([&](const Vector3 & point) { return m_Sections[section].pose(distortion(point)); }, field);
  RepairAndProve(field, {}, {});
}
} // namespace itk::ocrdir
