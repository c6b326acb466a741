#include "quality/Assess.h"

#include "analysis/Comparison.h"
#include "plan/Constants.h"
#include "itkOCRDIRPointMap.h"
#include "linear/LinearFit.h"
#include "metric/OrientationCorrelation.h"

namespace itk::ocrdir
{
namespace
{
/** The mean distance by which the fixed tissue misses itself, through the result and back through a trial that
 * starts afresh from the inverse of its linear part; as a share of the smaller subject's radius. */
double
RoundTrip(const Thumbnails & pair, const ScalarImage & fixed, const ScalarImage & moving, const Mapping & forward)
{
  const Solution trial = RegisterCoarsely(moving, fixed, Inverse(forward.linear), Candidate::Both);
  const Mapping back = trial.View();
  const Volume there = DisplacementOn(fixed.grid, forward);
  const Volume andBack = DisplacementOn(moving.grid, back);
  const auto through = [](const Mapping & mapping, const Volume & shifts, const Index3 & node, const Vector3 & point) {
    return mapping.linear(point + mapping.grid.indexToPoint.Linear(shifts.VectorAt(node)));
  };
  const Affine toMoving = Inverse(moving.grid.indexToPoint);
  double distance = 0;
  double count = 0;
  ForEachNode({ {}, fixed.grid.size }, [&](const Index3 & node) {
    if (!pair.fixed->Tissue().Has(node))
    {
      return;
    }
    const Vector3 start = fixed.grid.indexToPoint(ToVector(node));
    const Vector3 point = through(forward, there, node, start);
    if (const Vector3 index = toMoving(point);
        Covers(moving.grid.size, index) && pair.moving->Tissue().Has(Nearest(index)))
    {
      distance += Norm(through(back, andBack, Nearest(index), point) - start);
      ++count;
    }
  });
  return distance / std::max(count, 1.0) / std::min(pair.fixed->Radius(), pair.moving->Radius());
}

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
Describe(const Comparison & result)
{
  const bool oneContrast = result.sameSign > tuned::OneContrast[0];
  const bool close = oneContrast && result.inner - tuned::MotionWeight * result.motion > tuned::Close[1];
  using Gap = PairKind::Gap;
  return { oneContrast, oneContrast && result.intensity > tuned::OneGain[0],
           close ? Gap::Close : (result.motion > tuned::FarMotion[1] ? Gap::Far : Gap::Ordinary) };
}

std::string
Percent(double share)
{
  return std::to_string(std::lround(100 * share)) + " %";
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
  const ScalarImage & fixed = whole.missing->Shown(0, plan.fill[0]);
  const ScalarImage & moving = whole.missing->Shown(1, plan.fill[1]);
  const Affine & linear = outcome.linear;
  if (whole.pose.mirrored)
  {
    report.AddDoubt("mirrored", "one image seems to be a mirror image of the other, which no fold-free map can undo; "
                                "flip it, or correct its header");
  }
  const Stretch stretch = StretchOf(Inverse(whole.initial.value_or(Affine{})) * linear, fixed.grid.dimension);
  if (stretch.shear > std::log(1.4) || std::abs(stretch.scale) > std::log(2))
  {
    report.AddDoubt("stretched", "the linear stage had to stretch an axis by " +
                                   Percent(std::expm1(std::abs(stretch.scale) + stretch.shear)) +
                                   "; check the spacing in both headers, or give an initial transform");
  }

  // Deforming makes any two images agree, so likeness is judged before it. Any two outlines are somewhat alike.
  const OrientationCorrelation agreement(fixed, moving);
  const double inside =
    OrientationCorrelation(pair.fixed->At(1, true), pair.moving->At(1, true))({ linear }).correlation;
  const double likeness = std::max(inside, agreement({ linear }).correlation / 2);
  report.agreement = agreement(outcome.View()).correlation;
  // A linear result leaves the rest undone, so the trip starts with a trial too.
  const bool deformed = !outcome.map.displacement.Empty();
  const Solution ahead = deformed ? Solution() : RegisterCoarsely(fixed, moving, linear, Candidate::Both);
  report.kind = Describe(Compare(pair, { &fixed, &moving }, deformed ? outcome.View() : ahead.View()));
  report.roundTrip = RoundTrip(pair, fixed, moving, deformed ? outcome.View() : ahead.View());
  if (whole.prepared.guides.Lead() || report.agreement > 0.9)
  {
    return;
  }
  // A small, smooth image has few independent edges, and deforms into a fair likeness of any other.
  // Noise holds a map still both ways, so its round trip may be short.
  const double chance = ChanceLikeness(*pair.fixed);
  if ((likeness < 0.03 && report.agreement < 0.6) ||
      (likeness < chance && (report.roundTrip > 0.06 || report.agreement < chance)))
  {
    report.AddDoubt("unlike", "the images share no more structure than chance gives; check that they show the same "
                              "thing, or give guide points");
  }
  // The less alike the images are, the less of a miss is let pass.
  else if (report.roundTrip > std::min(0.03 + 1.2 * likeness, 0.2))
  {
    report.AddDoubt("inconsistent", "registering the other way round misses by " + Percent(report.roundTrip) +
                                      " of the subject's radius; check that the images show the same thing, or give "
                                      "masks, guides or an initial transform");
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
