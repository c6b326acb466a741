#include "quality/PoseDoubts.h"

#include "analysis/Comparison.h"
#include "analysis/PoseSearch.h"
#include "grid/Parallel.h"
#include "plan/Constants.h"
#include "solve/Execute.h"

#include <sstream>

namespace itk::ocrdir
{
namespace
{
/** Two bodies differ by more than a mirror changes, so a close call is settled after a deformation. */
bool
IsMirrored(const Pair & pair, const Plan & plan, const Pose & mirror, const Pose & pose, bool swapped)
{
  const double share = pose.evidence > tuned::WeakEvidence ? 1 : tuned::NearMirror;
  if (mirror.evidence <= share * std::max(pose.evidence, tuned::FaintCorrelation[1]))
  {
    return false;
  }
  const Direction way = pair.Directed(plan.fill);
  const bool correlates = plan.linearWeights.front()[MetricKind::LocalCorrelation] > 0.5;
  std::array<Comparison, 2> ends;
  ParallelFor(2, [&](int i) {
    const Affine & map = (i == 0 ? pose : mirror).map;
    const Solution run = RegisterCoarsely(*way.shown[0], *way.shown[1], swapped ? Inverse(map) : map,
                                          correlates ? Candidate::Both : Candidate::Structure);
    ends[i] = Compare(way, run.View());
  });
  return tuned::MirrorWin.Holds(ends[1].inner, ends[0].inner) && ends[1].whole > ends[0].whole;
}
} // namespace

std::string
Percent(double share)
{
  return std::to_string(std::lround(100 * share)) + " %";
}

std::string
InMillimetres(double length)
{
  std::ostringstream text;
  text.imbue(std::locale::classic());
  text.precision(length < 99.5 ? 2 : 6);
  text << (length < 99.5 ? length : std::round(length)) << " mm";
  return text.str();
}

void
AssessPose(const Pair & pair, const Plan & plan, const Affine & linear, RegistrationReport & report)
{
  const Thumbnails & small = *pair.thumbnails;
  const Stretch stretch = StretchOf(Inverse(pair.initial.value_or(Affine{})) * linear, plan.dimension);
  const bool stretched = stretch.shear * plan.dimension / (plan.dimension - 1) > std::log(tuned::LargestStretch[0]) ||
                         std::abs(stretch.scale) > std::log(tuned::LargestStretch[1]);
  const std::string remedy = "; check the spacing in both headers, or give an initial transform";
  if (stretched)
  {
    report.AddDoubt("stretched", "the linear stage had to stretch an axis by " +
                                   Percent(std::expm1(std::abs(stretch.scale) + stretch.shear)) + remedy);
  }
  if (!plan.affine || pair.initial)
  {
    return;
  }
  const bool swapped = small.MovingIsSmaller();
  const Thumbnail & first = swapped ? *small.moving : *small.fixed;
  const PoseSearch search(first, swapped ? *small.fixed : *small.moving, {},
                          plan.fill[0] == FillRole::Instrument || plan.fill[1] == FillRole::Instrument);
  const Pose pose = search.Judge(swapped ? Inverse(pair.pose.map) : pair.pose.map);
  const Pose flipped = search.Flipped(pose);
  const Pose rotated = pose.evidence > tuned::FairEvidence ? Pose{} : search.Rotated(true, pose);
  if (IsMirrored(pair, plan, rotated.evidence > flipped.evidence ? rotated : flipped, pose, swapped))
  {
    report.AddDoubt("mirrored", "one image seems to be a mirror image of the other, which no fold-free map can undo; "
                                "flip it, or correct its header");
    return;
  }
  const Pose rescaled = stretched || pose.evidence > tuned::PlainEvidence ? Pose{} : search.Rescaled();
  if (tuned::RescaledWin.Holds(rescaled.evidence, pose.evidence))
  {
    report.AddDoubt("stretched", "the images fit far better with one axis stretched by a half or more" + remedy);
  }
  const Pose repeat = pose.evidence > tuned::WeakEvidence ? search.Repeated(pose) : Pose{};
  if (repeat.evidence > tuned::WeakEvidence && repeat.evidence > tuned::Hopeless * pose.evidence &&
      search.CorrelationOf(repeat) > search.CorrelationOf(pose))
  {
    report.AddDoubt("ambiguous", "the subject repeats itself, and a pose " +
                                   InMillimetres(Distance(repeat.map, pose.map, first)) +
                                   " away fits as well; give an initial transform or guide points");
  }
}
} // namespace itk::ocrdir
