#include "registration/Missing.h"

#include "evidence/Apparatus.h"
#include "itkOCRDIRParallel.h"
#include "registration/Levels.h"

namespace itk::ocrdir
{
namespace
{
constexpr double LeastConflict = 0.02; // of the other side's tissue
// In voxels of the thumbnails: how far doubt spreads from a conflict, and how much further tissue is heard as a
// witness.
constexpr int DoubtReach = 5;
constexpr int WitnessReach = 4;

template <typename Predicate>
void
Exclude(Volume & image, const Predicate & isMissing)
{
  ForEachRow(image.Size(), [&](int y, int z) {
    for (Index3 node{ 0, y, z }; node[0] < image.Size()[0]; ++node[0])
    {
      if (isMissing(node))
      {
        image.At(node) = Excluded;
      }
    }
  });
}
} // namespace

MissingParts::MissingParts(const Thumbnails & pair, const Settings & settings, const Affine & linear)
  : m_Sides{ pair.fixed.get(), pair.moving.get() }
  , m_ToOther{ linear, Inverse(linear) }
{
  ParallelFor(2, [&](int side) {
    if (const Thumbnail & own = *m_Sides[side]; own.Subject().infers)
    {
      m_Apparatus[side] = FindApparatus(own, *m_Sides[1 - side], ToOtherIndex(side, own.At().grid));
    }
    const Region conflict = Conflict(side);
    const double share = conflict.Members() / std::max(m_Sides[1 - side]->Tissue().Members(), 1.0);
    m_Missing[side] = share > LeastConflict;
    if (!m_Missing[side])
    {
      return;
    }
    m_Doubted[side] = conflict.Grown(DoubtReach);
    const Picture & whole = m_Sides[side]->At();
    const Region rimmed = m_Sides[side]->Blank().Grown(1);
    const Affine toOther = ToOtherIndex(side, whole.grid);
    m_Shown[side] = { whole.grid, Volume(whole.grid.size) };
    ForEachNode({ {}, whole.grid.size }, [&](const Index3 & node) {
      const bool doubted = rimmed.Has(node) && m_Doubted[side].HasNearest(toOther(ToVector(node)));
      m_Shown[side].values.At(node) = doubted ? Excluded : whole.values.At(node);
    });
  });
  if (!m_Missing[0] && !m_Missing[1])
  {
    return;
  }

  std::array<std::optional<Trial>, 2> trials; // with the blanks, and without
  ParallelFor(2, [&](int i) {
    trials[i].emplace(i == 0 ? m_Sides[0]->At() : Shown(0), i == 0 ? m_Sides[1]->At() : Shown(1), settings, linear);
  });
  const Picture & inner = m_Sides[0]->At(1, true);
  const Agreement agreement(inner, m_Sides[1]->At(1, true));
  for (int side = 0; side < 2; ++side)
  {
    if (!m_Missing[side])
    {
      continue;
    }
    const Region around = m_Doubted[side].Grown(WitnessReach);
    const Affine toDoubted = side == 0 ? ToOtherIndex(0, inner.grid) : Affine{};
    const Region near(inner.grid.size,
                      [&](const Index3 & node) { return around.HasNearest(toDoubted(ToVector(node))); });
    const Agreement::Figures with = agreement(trials[0]->Result(), &near);
    const Agreement::Figures without = agreement(trials[1]->Result(), &near);
    // In a tie the blank stays, since an outline is good evidence.
    m_Missing[side] = without.correlation > 1.05 * with.correlation + 0.005;
  }
}

Affine
MissingParts::ToOtherIndex(int side, const Geometry & grid) const
{
  return Inverse(m_Sides[1 - side]->At().grid.indexToPoint) * m_ToOther[side] * grid.indexToPoint;
}

Region
MissingParts::Conflict(int side) const
{
  const Thumbnail & own = *m_Sides[side];
  const Thumbnail & other = *m_Sides[1 - side];
  const Affine toOwn = ToOtherIndex(1 - side, other.At().grid);
  const Region conflict(other.At().grid.size, [&](const Index3 & node) {
    return other.Tissue().Has(node) && own.Blank().HasNearest(toOwn(ToVector(node)));
  });
  // What a voxel or two of misalignment explains is no conflict.
  return conflict.Grown(-1).Grown(1);
}

bool
MissingParts::LeaveOut(int side, Picture & image, std::vector<std::string> & kinds) const
{
  const Thumbnail & own = *m_Sides[side];
  const Affine toOwn = Inverse(own.At().grid.indexToPoint) * image.grid.indexToPoint;
  if (m_Missing[side])
  {
    const float blank = own.Subject().blank.value_or(Excluded);
    const Region outer = own.Blank().Grown(3);
    const Affine toOther = ToOtherIndex(side, image.grid);
    Exclude(image.values, [&](const Index3 & node) {
      return image.values.At(node) == blank && m_Doubted[side].HasNearest(toOther(ToVector(node))) &&
             outer.HasNearest(toOwn(ToVector(node)));
    });
    kinds.emplace_back("a blank where the other shows tissue");
  }
  const std::optional<Region> & apparatus = m_Apparatus[side];
  if (apparatus)
  {
    Exclude(image.values, [&](const Index3 & node) { return apparatus->HasNearest(toOwn(ToVector(node))); });
    kinds.emplace_back("thin things apart from the subject, such as a couch, that the other lacks");
  }
  return m_Missing[side] || apparatus;
}
} // namespace itk::ocrdir
