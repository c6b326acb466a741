#include "analysis/Pose.h"

#include "plan/Constants.h"
#include "analysis/PoseSearch.h"

namespace itk::ocrdir
{
namespace
{
bool
Beats(const Pose & pose, const Pose & other, const tuned::Margin & margin)
{
  return margin.Holds(pose.evidence, other.evidence);
}

/** Of any rotation, if that is clearly better than `best`. */
Pose
SearchRotations(const PoseSearch & search, const Geometry & grid, Pose best)
{
  if (std::count(grid.size.begin(), grid.size.end(), 1) == 0 && best.evidence < tuned::WeakEvidence)
  {
    const Pose tilted = search.Tilted();
    best = Beats(tilted, best, tuned::ClearWin) ? tilted : best;
  }
  const Pose rotated = best.evidence > tuned::PlainEvidence ? Pose{} : search.Rotated(false, best);
  return Beats(rotated, best, tuned::ClearWin) ? rotated : best;
}

LinearFinding
Climb(const Thumbnail & fixed, const Thumbnail & moving, Model model, const std::optional<Affine> & start, bool inner)
{
  const Affine given = start.value_or(Affine{});
  const PoseSearch search(fixed, moving, given, inner);
  LinearFinding finding{ given };
  Pose held = search.Judge(given);
  Pose rigid = search.Upright(start.has_value(), model != Model::Rigid);
  if (!start)
  {
    rigid = SearchRotations(search, fixed.At().grid, rigid);
  }

  const auto offer = [&](const Pose & pose, DegreesOfFreedom freedom) {
    // To leave the given alignment takes the more, the further it goes.
    const double away = Distance(pose.map, given, fixed) / fixed.Radius();
    const tuned::Margin leaving{ std::min(away / 2, tuned::LeavingTheGiven.share), tuned::LeavingTheGiven.amount };
    if (Beats(pose, held, finding.freedom ? tuned::MoreFreedom : leaving))
    {
      held = pose;
      finding.freedom = freedom;
    }
    return pose;
  };
  const Vector3 shift = rigid.map(fixed.Center()) - given(fixed.Center());
  offer(search.Refine(Translation(shift) * given, DegreesOfFreedom::Translation), DegreesOfFreedom::Translation);
  const bool scaled = std::abs(StretchOf(Inverse(given) * rigid.map, fixed.At().grid.dimension).scale) > 1e-6;
  Pose last = offer(rigid, scaled ? DegreesOfFreedom::Similarity : DegreesOfFreedom::Rigid);
  if (DegreesOfFreedomOf(model) >= DegreesOfFreedom::Similarity)
  {
    last = offer(search.Refine(last.map, DegreesOfFreedom::Similarity), DegreesOfFreedom::Similarity);
  }
  if (DegreesOfFreedomOf(model) == DegreesOfFreedom::Affine)
  {
    offer(search.Refine(last.map, DegreesOfFreedom::Affine), DegreesOfFreedom::Affine);
  }
  finding.map = held.map;
  return finding;
}
} // namespace

DegreesOfFreedom
DegreesOfFreedomOf(Model model)
{
  constexpr std::array freedoms{ DegreesOfFreedom::Rigid, DegreesOfFreedom::Similarity, DegreesOfFreedom::Affine,
                                 DegreesOfFreedom::Affine };
  return freedoms.at(static_cast<std::size_t>(model));
}

LinearFinding
FindPose(const Thumbnails & pair, const Guides & guides, Model model, const std::optional<Affine> & start, bool inner)
{
  // The search goes by the smaller subject, which is quicker, and makes the roles of the two images equal.
  const bool swap = pair.MovingIsSmaller();
  const auto oriented = [swap](const Affine & map) { return swap ? Inverse(map) : map; };
  LinearFinding finding = Climb(swap ? *pair.moving : *pair.fixed, swap ? *pair.fixed : *pair.moving, model,
                                start ? std::optional(oriented(*start)) : std::nullopt, inner);
  finding.map = finding.freedom ? oriented(finding.map) : start.value_or(Affine{});
  if (guides.Lead())
  {
    const Affine byGuides = guides.Fit(finding.map, pair.fixed->At().grid.dimension);
    if (tuned::GuidesOverrule.Holds(guides.Miss(finding.map) / pair.fixed->Radius(),
                                    guides.Miss(byGuides) / pair.fixed->Radius()))
    {
      finding.map = byGuides;
    }
    finding.freedom = DegreesOfFreedomOf(model);
  }
  return finding;
}
} // namespace itk::ocrdir
