#include "jobs/Atlases.h"

#include "formats/Picture.h"
#include "fusion/WarpedAtlas.h"
#include "grid/Parallel.h"
#include "jobs/FieldJobs.h"
#include "jobs/Registration.h"

#include <set>

namespace itk::ocrdir
{
namespace
{
/** Whether the corners of one grid lie in another, or within half a voxel of what it covers. */
bool
LiesWithin(const Geometry & inner, const Geometry & outer)
{
  const Affine across = Inverse(outer.indexToPoint) * inner.indexToPoint;
  bool within = true;
  ForEachNode({ {}, { 2, 2, 2 } }, [&](const Index3 & corner) {
    const Vector3 index = across(Scaling(ToVector(corner)).Linear(ToVector(inner.size) - Vector3{ 1, 1, 1 }));
    for (int a = 0; a < outer.dimension; ++a)
    {
      within = within && index[a] > -0.99 && index[a] < outer.size[a] - 0.01;
    }
  });
  return within;
}

std::set<Label>
LabelsOf(const Atlas & atlas)
{
  const Image labels = ReadLabels(atlas.labels);
  const Affine toImage = Inverse(atlas.image.grid.indexToPoint) * labels.grid.indexToPoint;
  std::set<Label> found;
  std::ptrdiff_t inside = 0; // less those outside
  Label last = 0;
  const Label * label = labels.As<Label>();
  ForEachNode({ {}, labels.grid.size }, [&](const Index3 & node) {
    if (const Label here = *label++; here != 0 && found.size() < SoftLabel::Absent)
    {
      std::exchange(last, here) != here ? void(found.insert(here)) : void();
      inside += Covers(atlas.image.grid.size, toImage(ToVector(node))) ? 1 : -1;
    }
  });
  if (found.empty())
  {
    throw Fault(labels.name, "it has no label but 0; give the atlas's labels");
  }
  if (inside < 0 || !(LiesWithin(labels.grid, atlas.image.grid) || LiesWithin(atlas.image.grid, labels.grid)))
  {
    throw Fault(labels.name, "these labels lie elsewhere than their image " + atlas.image.name +
                               "; check the pairing, and both headers");
  }
  return found;
}
} // namespace

std::vector<Label>
CheckAtlases(const Image & target, std::vector<Atlas> & atlases)
{
  if (atlases.empty())
  {
    throw Error("there is no atlas; give an image and its labels for each");
  }
  for (Atlas & atlas : atlases)
  {
    RequireRegistrable(atlas.image, target);
    RequireSameDimension(atlas.labels, atlas.image.grid, atlas.image.name);
    Image unused = target;
    ShareScale(unused, atlas.image);
    atlas.labels = PlacedLike(atlas.labels, atlas.image.grid);
  }
  std::vector<std::set<Label>> sets(atlases.size());
  ParallelFor(static_cast<int>(sets.size()), [&](int i) { sets[i] = LabelsOf(atlases[i]); });
  std::map<Label, int> uses{ { 0, 0 } };
  for (std::size_t i = 0; i < sets.size(); ++i)
  {
    std::for_each(sets[i].begin(), sets[i].end(), [&](Label label) { ++uses[label]; });
    if (uses.size() > SoftLabel::Absent)
    {
      throw Fault(atlases[i].labels.name, "with it the atlases have over " + std::to_string(SoftLabel::Absent - 1) +
                                            " labels; give each atlas as its image and then its labels");
    }
  }
  for (std::size_t i = sets.size(); sets.size() > 1 && i-- > 0;)
  {
    if (std::none_of(sets[i].begin(), sets[i].end(), [&](Label label) { return uses[label] > 1; }))
    {
      throw Fault(atlases[i].labels.name,
                  "it shares no label with the other atlases; number the same regions alike in all");
    }
  }
  std::vector<Label> all;
  std::transform(uses.begin(), uses.end(), std::back_inserter(all), [](const auto & use) { return use.first; });
  return all;
}

std::vector<std::uint16_t>
PlacesOf(const Image & labels, const std::vector<Label> & all)
{
  const Image whole = ReadLabels(labels);
  std::vector<std::uint16_t> places(whole.Values());
  auto place = all.begin();
  std::transform(whole.As<Label>(), whole.As<Label>() + places.size(), places.begin(), [&](Label label) {
    place = *place == label ? place : std::lower_bound(all.begin(), all.end() - 1, label);
    return static_cast<std::uint16_t>(place - all.begin());
  });
  return places;
}
} // namespace itk::ocrdir
