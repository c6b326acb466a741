#include "linear/LinearStage.h"

#include "itkOCRDIRParallel.h"
#include "linear/PoseSearch.h"
#include "metric/MetricTable.h"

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
    if (const Pose turned = plain ? Pose{} : search.Turned(false, rigid); Beats(turned, rigid, 0.1, 0.02))
    {
      rigid = turned;
    }

    Pose mirror = search.Flipped(rigid);
    if (const Pose other = rigid.evidence < 0.5 ? search.Turned(true, rigid) : Pose{}; other.evidence > mirror.evidence)
    {
      mirror = other;
    }
    finding.mirrored = mirror.evidence > 0.15 && Beats(mirror, rigid, 0.15, 0.04);
  }

  const auto offer = [&](const Pose & pose, Freedom freedom) {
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
  offer(search.Refine(Translation(shift) * given, Freedom::Translation), Freedom::Translation);
  Pose last = offer(rigid, Freedom::Rigid);
  if (FreedomOf(model) >= Freedom::Similarity)
  {
    last = offer(search.Refine(last.map, Freedom::Similarity), Freedom::Similarity);
  }
  if (FreedomOf(model) == Freedom::Affine)
  {
    offer(search.Refine(last.map, Freedom::Affine), Freedom::Affine);
  }
  finding.map = held.map;
  return finding;
}

Affine
FitByMetric(Pyramid & fixed,
            Pyramid & moving,
            Guides & guides,
            const Settings & settings,
            double spacing,
            const Affine & start,
            Freedom freedom,
            const Affine & given)
{
  const Index3 factors = fixed.Factors(spacing);
  const Picture & level = fixed.Level(factors);
  const MetricUse use{ MetricUse::Stage::Linear, settings, settings.perLevel.front() };
  std::optional<AlignedPyramid> aligned;
  // A level that is four times as coarse loses nothing by being made from the moving image at half size.
  const int half = std::all_of(factors.begin(), factors.end(), [](int factor) { return factor % 4 == 0; }) ? 2 : 1;
  const Index3 rest{ factors[0] / half, factors[1] / half, factors[2] / half };
  const Picture & other =
    Count(factors) == 1 && !NeedsCommonAxes(use)
      ? moving.WithSpacing(spacing)
      : aligned.emplace(Coarsen(fixed.Full().grid, { half, half, half }), moving, start, rest).Level(rest);
  Objective objective(level.grid, FactorsFor(level.grid, 2 * FinestSpacing(level.grid), 4));
  AddImageTerm(level, other, use, objective);
  guides.AddTerms(factors, use.stage, 0, start, objective);
  return FitLinear(objective, start, freedom, 15, given);
}
} // namespace

Freedom
FreedomOf(Model model)
{
  constexpr std::array freedoms{ Freedom::Rigid, Freedom::Similarity, Freedom::Affine, Freedom::Affine };
  return freedoms.at(static_cast<std::size_t>(model));
}

LinearFinding
FindLinear(const Thumbnails & pair, const Guides & guides, Model model, const std::optional<Affine> & start)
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
    finding.freedom = FreedomOf(model);
  }
  return finding;
}

Affine
PolishLinear(Pyramid & fixed,
             Pyramid & moving,
             Guides & guides,
             const Thumbnails & pair,
             const Settings & settings,
             const LinearFinding & finding,
             const Affine & given)
{
  const bool isResult = settings.model != Model::Deformable;
  // Where organs lie far apart, an exact linear map serves nothing, and a metric only drags it towards the outlines.
  if (!isResult && (!finding.freedom || (settings.leap && !guides.Lead())))
  {
    return finding.map;
  }
  // Where the linear map is the result, it gets every freedom that was asked for, and a finer level.
  const Freedom freedom = isResult ? FreedomOf(settings.model) : *finding.freedom;
  const double spacing = fixed.SpacingFor(170000);
  Affine map = FitByMetric(fixed, moving, guides, settings, spacing, finding.map, freedom, given);
  if (isResult && spacing > FinestSpacing(fixed.Full().grid))
  {
    map = FitByMetric(fixed, moving, guides, settings, spacing / 2, map, freedom, given);
  }
  if (guides.Lead() || guides.Channels() > 0)
  {
    return map;
  }
  // A metric that does not suit the pair must not undo the finding.
  const Agreement agreement(pair.fixed->At(), pair.moving->At());
  return agreement({ map }).evidence > 0.95 * agreement({ finding.map }).evidence ? map : finding.map;
}
} // namespace itk::ocrdir
