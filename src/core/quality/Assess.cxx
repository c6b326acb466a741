#include "quality/Assess.h"

#include "analysis/Comparison.h"
#include "plan/Constants.h"
#include "quality/SecondOpinion.h"
#include "quality/PoseDoubts.h"
#include "itkOCRDIRPointMap.h"
#include "metric/OrientationCorrelation.h"

namespace itk::ocrdir
{
namespace
{
/** The likeness that the best pose of an unrelated image would reach: some standard errors of a correlation of as many
 * samples as the image has patches of edge. Their length l follows from the likeness with itself, exp(-(shift / l)^2).
 */
double
ChanceLikeness(const Thumbnail & image)
{
  const ScalarImage & picture = image.At(1, true);
  const OrientationCorrelation withItself(picture, picture);
  double patches = image.Tissue().Members();
  for (int a = 0; a < picture.grid.dimension; ++a)
  {
    Vector3 shift{};
    shift[a] = 2;
    const double kept = withItself({ Translation(picture.grid.indexToPoint.Linear(shift)) }).correlation;
    patches /= std::min<double>(2 * std::sqrt(Pi / -std::log(std::clamp(kept, 0.01, 0.99))), picture.grid.size[a]);
  }
  const double components = picture.grid.dimension == 2 ? 2 : 5;
  return 4 / std::sqrt(components * std::max(patches, 1.0));
}

/** In the words of `pair` in metrics.json. It decides nothing. */
PairKind
KindOf(const Comparison & result)
{
  constexpr tuned::Ramps ramps;
  const bool oneContrast = result.sameSign > ramps.oneContrast[0];
  const bool close = oneContrast && result.inner - tuned::MotionWeight * result.motion > ramps.close[1];
  using Gap = PairKind::Gap;
  return { oneContrast, oneContrast && result.intensity > tuned::OneGain[0],
           close ? Gap::Close : (result.motion > ramps.farMotion[1] ? Gap::Far : Gap::Ordinary) };
}

} // namespace

void
Assess(const Pair & whole, const Plan & plan, const Outcome & outcome, RegistrationReport & report)
{
  if (outcome.stopped)
  {
    report.AddDoubt("stopped", "the run was stopped before its last step, so the alignment is unfinished");
  }
  if (const std::optional<StepRecord> & last = outcome.stall)
  {
    report.AddDoubt("stalled", "level " + std::to_string(last->level + 1) +
                                 " stalled at t = " + std::to_string(last->time).substr(0, 4) +
                                 ", since longer steps would fold; try a larger tau, more steps or more levels");
  }
  const Thumbnails & pair = *whole.thumbnails;
  const Direction way = whole.Directed(plan.fill);
  const ScalarImage & fixed = *way.shown[0];
  const ScalarImage & moving = *way.shown[1];
  const Affine & linear = outcome.linear;
  AssessPose(whole, plan, linear, report);

  // Deforming makes any two images agree, so likeness is judged before it. Any two outlines are somewhat alike.
  const OrientationCorrelation agreement(fixed, moving);
  const double inside =
    OrientationCorrelation(pair.fixed->At(1, true), pair.moving->At(1, true))({ linear }).correlation;
  const double likeness = std::max(inside, agreement({ linear }).correlation / 2);
  const OrientationCorrelation::Figures figures = agreement(outcome.View());
  report.agreement = figures.correlation;
  // A linear result leaves the rest undone, so the trip starts with a trial too.
  const bool deformed = !outcome.map.displacement.Empty();
  const bool correlates = plan.linearWeights.front()[MetricKind::Structure] < 0.5 &&
                          plan.linearWeights.front()[MetricKind::MutualInformation] < 0.5;
  const Solution ahead =
    deformed ? Solution()
             : RegisterCoarsely(fixed, moving, linear, correlates ? Candidate::Both : Candidate::Structure);
  report.kind = KindOf(Compare(way, deformed ? outcome.View() : ahead.View()));
  const double radius = std::min(pair.fixed->Radius(), pair.moving->Radius());
  const SecondOpinion opinion = AskReverseRun(pair, fixed, moving, deformed ? outcome.View() : ahead.View(), radius);
  report.roundTripDistance = opinion.roundTrip;
  report.roundTrip = opinion.roundTrip / radius;
  if (plan.sameSubject && inside < tuned::OneSubject)
  {
    report.AddDoubt("different", "the images do not look like two visits of one subject, so the change between them "
                                 "means nothing; check the pairing, or use another preset");
    return;
  }
  if (whole.prepared.guides.Lead())
  {
    return;
  }
  const std::string remedy =
    "; check that the images show the same thing, or give masks, guides or an initial transform";
  // A small, smooth image has few independent edges, and deforms into a fair likeness of any other.
  // Noise holds a map still both ways, so its round trip may be short.
  const double chance = ChanceLikeness(*pair.fixed);
  // Two images that are much alike may differ in detail that only the finer run follows, so they are allowed more.
  const double allowed = std::min(tuned::LongTrip[0] + tuned::TripAllowed[0] * likeness, tuned::TripAllowed[1]);
  if (report.agreement < tuned::BeyondChance && likeness < std::max(chance, tuned::LeastLikeness) &&
      (report.roundTrip > tuned::LongTrip[1] || report.agreement < 2 * chance))
  {
    report.AddDoubt("unlike", "the images share no more structure than chance gives; check that they show the same "
                              "thing, or give guide points");
  }
  else if (!IsPlainlyRight(figures) &&
           (report.roundTrip > allowed || (report.roundTrip > tuned::LongTrip[0] && deformed && opinion.lead > 0)))
  {
    report.AddDoubt("inconsistent", "registering the other way round misses by " + InMillimetres(opinion.roundTrip) +
                                      ", or " + Percent(report.roundTrip) + " of the subject's radius" + remedy);
  }
  if (deformed && opinion.disputed > tuned::LeastDisputed)
  {
    report.AddDoubt("astray", "a region about " + InMillimetres(opinion.width) + " wide (" + Percent(opinion.disputed) +
                                " of the subject) seems " + InMillimetres(opinion.miss) + " off, most clearly at " +
                                Describe(opinion.worst, plan.dimension) +
                                ", since registering the other way round fits it better" + remedy);
  }
}

bool
IsPlainlyRight(const OrientationCorrelation::Figures & result)
{
  const auto [correlation, sameSign, overlap] = tuned::PlainlyRight;
  return result.correlation > correlation && result.sameSign > sameSign && result.overlap > overlap;
}

void
AssessProof(const Geometry & grid, RegistrationReport & report)
{
  if (const auto & [node, width] = report.proof.knot; width >= tuned::WideKnot)
  {
    report.AddDoubt("knotted", "to undo a fold, the field was smoothed away over at least " + std::to_string(width) +
                                 " voxels round " + Describe(grid.indexToPoint(ToVector(node)), grid.dimension) +
                                 "; try a larger tau, and check any initial field for folds");
  }
}

void
AssessGuidePoints(const std::vector<Both<Vector3>> & points, const FieldView & field, RegistrationReport & report)
{
  if (points.empty())
  {
    return;
  }
  const PointMap map(field);
  for (const auto & [from, to] : points)
  {
    report.guideResiduals.push_back(Norm(map(from) - to));
  }
  const auto worst = std::max_element(report.guideResiduals.begin(), report.guideResiduals.end());
  const Vector3 sides = Scaling(Spacing(field.grid)).Linear(ToVector(field.grid.size) - Vector3{ 1, 1, 1 });
  if (*worst > std::max(3 * FinestSpacing(field.grid), 0.02 * Norm(sides)))
  {
    report.AddDoubt("guides", "guide point " + std::to_string(worst - report.guideResiduals.begin() + 1) +
                                " is missed by " + std::to_string(std::lround(*worst / FinestSpacing(field.grid))) +
                                " voxels" +
                                "; look for pairs that cross or contradict each other, or allow a more flexible model");
  }
}
} // namespace itk::ocrdir
