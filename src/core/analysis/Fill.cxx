#include "analysis/Fill.h"

#include "plan/Constants.h"
#include "analysis/Couch.h"
#include "grid/Parallel.h"

namespace itk::ocrdir
{
namespace
{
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

MissingParts::MissingParts(const Thumbnails & pair, const Affine & linear)
  : m_Sides{ pair.fixed.get(), pair.moving.get() }
  , m_ToOther{ linear, Inverse(linear) }
{
  ParallelFor(2, [&](int side) {
    if (const Thumbnail & own = *m_Sides[side]; own.Subject().infers)
    {
      m_Couch[side] = FindCouch(own, *m_Sides[1 - side], ToOtherIndex(side, own.At().grid));
    }
    const Region conflict = Conflict(side);
    const double share = conflict.Members() / std::max(m_Sides[1 - side]->Tissue().Members(), 1.0);
    if (share <= tuned::LeastConflict)
    {
      return;
    }
    m_Unmatched[side] = conflict.Grown(tuned::ConflictReach);
    const ScalarImage & whole = m_Sides[side]->At();
    const Region rimmed = m_Sides[side]->Fill().Grown(1);
    const Affine toOther = ToOtherIndex(side, whole.grid);
    m_Matched[side] = { whole.grid, Volume(whole.grid.size) };
    ForEachNode({ {}, whole.grid.size }, [&](const Index3 & node) {
      const bool doubted = rimmed.Has(node) && m_Unmatched[side]->HasNearest(toOther(ToVector(node)));
      m_Matched[side].values.At(node) = doubted ? Excluded : whole.values.At(node);
    });
  });
}

const ScalarImage &
MissingParts::Shown(int side, FillRole role) const
{
  return role == FillRole::Unmatched && IsUnmatched(side) ? m_Matched[side]
                                                          : m_Sides[side]->At(1, role == FillRole::Instrument);
}

Region
MissingParts::Beside(int side, int on) const
{
  const Geometry & grid = m_Sides[on]->At().grid;
  const Region around = m_Unmatched[side]->Grown(tuned::DraggedReach);
  const Affine toUnmatched = side == on ? ToOtherIndex(on, grid) : Affine{};
  return { grid.size, [&](const Index3 & node) { return around.HasNearest(toUnmatched(ToVector(node))); } };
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
    return other.Tissue().Has(node) && own.Fill().HasNearest(toOwn(ToVector(node)));
  });
  // What a voxel or two of misalignment explains is no conflict.
  return conflict.Grown(-1).Grown(1);
}

bool
MissingParts::LeaveOut(int side, FillRole role, ScalarImage & image, std::vector<std::string> & kinds) const
{
  const Thumbnail & own = *m_Sides[side];
  const Affine toOwn = Inverse(own.At().grid.indexToPoint) * image.grid.indexToPoint;
  const bool lacks = role == FillRole::Unmatched && IsUnmatched(side);
  if (lacks)
  {
    const Region outer = own.Fill().Grown(3);
    const Affine toOther = ToOtherIndex(side, image.grid);
    Exclude(image.values, [&](const Index3 & node) {
      return own.Subject().fill->Holds(image.values.At(node)) &&
             m_Unmatched[side]->HasNearest(toOther(ToVector(node))) && outer.HasNearest(toOwn(ToVector(node)));
    });
    kinds.emplace_back("a constant fill where the other shows tissue");
  }
  const bool instrument = role == FillRole::Instrument && own.Fill().Members() > 0;
  if (instrument)
  {
    const Volume & inner = own.At(1, true).values;
    const Region rimmed(inner.Size(), [&](const Index3 & node) { return std::isnan(inner.At(node)); });
    Exclude(image.values, [&](const Index3 & node) { return rimmed.HasNearest(toOwn(ToVector(node))); });
    kinds.emplace_back("a constant fill whose outline does not move with the subject, as round an aperture");
  }
  const std::optional<Region> & couch = m_Couch[side];
  if (couch)
  {
    Exclude(image.values, [&](const Index3 & node) { return couch->HasNearest(toOwn(ToVector(node))); });
    kinds.emplace_back("thin things apart from the subject, such as a couch, that the other lacks");
  }
  return lacks || instrument || couch;
}
} // namespace itk::ocrdir
