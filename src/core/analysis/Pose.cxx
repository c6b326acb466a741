#include "analysis/Pose.h"

#include "grid/Parallel.h"
#include "analysis/PoseSearch.h"

namespace itk::ocrdir
{
namespace
{
/** A search among many poses finds some evidence by chance, so it must win by a share and by an amount. */
bool
Beats(const Pose & pose, const Pose & other, double share, double amount)
{
  return pose.evidence > (1 + share) * std::max(other.evidence, 0.0) + amount;
}

LinearFinding
Climb(const Thumbnail & fixed, const Thumbnail & moving, Model model, const std::optional<Affine> & start)
{
  const Affine given = start.value_or(Affine{});
  const PoseSearch search(fixed, moving, given);
  LinearFinding finding{ given };
  Pose held = search.Judge(given);
  Pose rigid = search.Upright(start.has_value());
  if (!start)
  {
    const bool plain = rigid.evidence > 0.8; // no other pose could do clearly better
    if (const Pose turned = plain ? Pose{} : search.Rotated(false, rigid); Beats(turned, rigid, 0.1, 0.02))
    {
      rigid = turned;
    }

    Pose mirror = search.Flipped(rigid);
    if (const Pose other = rigid.evidence < 0.5 ? search.Rotated(true, rigid) : Pose{};
        other.evidence > mirror.evidence)
    {
      mirror = other;
    }
    finding.mirrored = mirror.evidence > 0.15 && Beats(mirror, rigid, 0.15, 0.04);
  }

  const auto offer = [&](const Pose & pose, DegreesOfFreedom freedom) {
    // To leave the given alignment takes the more, the further it goes.
    const double share =
      finding.freedom ? 0.01 : std::min(0.5 * Distance(pose.map, given, fixed) / fixed.Radius(), 0.15);
    if (Beats(pose, held, share, finding.freedom ? 0.003 : 0.02))
    {
      held = pose;
      finding.freedom = freedom;
    }
    return pose;
  };
  const Vector3 shift = rigid.map(fixed.Center()) - given(fixed.Center());
  offer(search.Refine(Translation(shift) * given, DegreesOfFreedom::Translation), DegreesOfFreedom::Translation);
  Pose last = offer(rigid, DegreesOfFreedom::Rigid);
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
FindPose(const Thumbnails & pair, const Guides & guides, Model model, const std::optional<Affine> & start)
{
  // The search goes by the smaller subject, which is quicker, and makes the roles of the two images equal.
  const bool swap = pair.fixed->Subject().volume > pair.moving->Subject().volume;
  const auto oriented = [swap](const Affine & map) { return swap ? Inverse(map) : map; };
  LinearFinding finding = Climb(swap ? *pair.moving : *pair.fixed, swap ? *pair.fixed : *pair.moving, model,
                                start ? std::optional(oriented(*start)) : std::nullopt);
  finding.map = finding.freedom ? oriented(finding.map) : start.value_or(Affine{});
  if (guides.Lead())
  {
    const Affine byGuides = guides.Fit(finding.map, pair.fixed->At().grid.dimension);
    if (guides.Miss(finding.map) > 1.5 * guides.Miss(byGuides) + 0.1 * pair.fixed->Radius())
    {
      finding.map = byGuides;
    }
    finding.freedom = DegreesOfFreedomOf(model);
  }
  return finding;
}
} // namespace itk::ocrdir
