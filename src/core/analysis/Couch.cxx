#include "analysis/Couch.h"

#include "plan/Constants.h"

namespace itk::ocrdir
{
namespace
{
/** The thick part of what stands out from the background by at least half as much as is usual. */
Region
BodyOf(const Thumbnail & image, float background)
{
  const Volume & values = image.At().values;
  std::vector<float> contrasts;
  ForEachNode({ {}, values.Size() }, [&](const Index3 & node) {
    if (image.Tissue().Has(node))
    {
      contrasts.push_back(std::abs(values.At(node) - background));
    }
  });
  const auto middle = contrasts.begin() + static_cast<std::ptrdiff_t>(contrasts.size() / 2);
  std::nth_element(contrasts.begin(), middle, contrasts.end());
  const Region dense(values.Size(),
                     [&](const Index3 & node) { return std::abs(values.At(node) - background) > *middle / 2; });
  return dense.Grown(-2).Grown(2);
}

/** With all that lies between two of its nodes along an axis, such as lungs. */
Region
Spanned(const Region & region, const Index3 & size)
{
  std::vector<std::uint8_t> spanned(Count(size));
  for (int a = 0; a < 3; ++a)
  {
    Index3 face = size;
    face[a] = 1;
    ForEachNode({ {}, face }, [&](Index3 first) {
      Index3 last = first;
      for (last[a] = size[a] - 1; last[a] >= 0 && !region.Has(last); --last[a])
      {}
      for (bool inside = false; first[a] <= last[a]; ++first[a])
      {
        inside = inside || region.Has(first);
        spanned[NodeNumber(size, first)] |= inside ? 1 : 0;
      }
    });
  }
  return { size, [&](const Index3 & node) { return spanned[NodeNumber(size, node)] != 0; } };
}
} // namespace

std::optional<Region>
FindCouch(const Thumbnail & own, const Thumbnail & other, const Affine & toOther)
{
  const Geometry & grid = own.At().grid;
  const Region & tissue = own.Tissue();
  const std::optional<float> background = own.Subject().background;
  // In a plane, dim tissue at the edge of a subject cannot be told from such things.
  if (grid.dimension == 2 || !background || tissue.Members() == 0)
  {
    return std::nullopt;
  }
  const Region body = Spanned(BodyOf(own, *background), grid.size);
  // A subject that is thin itself, such as a tree of vessels, has no body to stand apart from.
  if (body.Members() < tuned::SolidShare * tissue.Members())
  {
    return std::nullopt;
  }
  const Region skin = body.Grown(1);
  const Region beside = skin.Grown(1);
  const Region partner = other.Tissue().Grown(2);
  const Region loose(grid.size, [&](const Index3 & node) { return tissue.Has(node) && !beside.Has(node); });
  const Region alone(
    grid.size, [&](const Index3 & node) { return loose.Has(node) && !partner.HasNearest(toOther(ToVector(node))); });
  if (alone.Members() < std::max(tuned::LeastCouch * tissue.Members(), loose.Members() / 3))
  {
    return std::nullopt;
  }

  const Region around = loose.Grown(2);
  return Region(grid.size, [&](const Index3 & node) { return around.Has(node) && !skin.Has(node); });
}
} // namespace itk::ocrdir
