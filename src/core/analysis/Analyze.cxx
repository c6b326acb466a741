#include "analysis/Analyze.h"

#include "analysis/Comparison.h"
#include "analysis/PoseSearch.h"
#include "grid/Parallel.h"
#include "metric/OrientationCorrelation.h"
#include "plan/Constants.h"

namespace itk::ocrdir
{
namespace
{
OrientationCorrelation
InnerCorrelation(const Pair & pair)
{
  const Direction way = pair.Leading({});
  return { way.thumbnails[0]->At(1, true), way.thumbnails[1]->At(1, true) };
}

/** A fill is unmatched if leaving it out lets the tissue beside it, and the whole, fit better than chance explains. */
Both<FillRole>
CompareFills(const Pair & pair, const CoarseRegistration & coarse)
{
  Both<FillRole> roles{};
  const MissingParts & missing = *pair.missing;
  if (!missing.IsUnmatched(0) && !missing.IsUnmatched(1))
  {
    return roles;
  }
  std::array<Solution, 2> runs;
  ParallelFor(2, [&](int i) {
    const Direction way = pair.Leading({ static_cast<FillRole>(i), static_cast<FillRole>(i) });
    runs[i] = coarse(*way.shown[0], *way.shown[1], way.pose, Candidate::Both);
  });
  const OrientationCorrelation inner = InnerCorrelation(pair);
  const auto gain = [&](const Region * within) {
    return inner(runs[1].View(), within).correlation - inner(runs[0].View(), within).correlation;
  };
  const bool helps = gain(nullptr) > tuned::MoreFreedom.amount;
  for (int side = 0; side < 2 && helps; ++side)
  {
    if (missing.IsUnmatched(side))
    {
      const Region near = missing.Beside(side, pair.Leading({}).reversed ? 1 : 0);
      roles[side] =
        gain(&near) * std::sqrt(near.Members()) > tuned::StandardErrors ? FillRole::Unmatched : FillRole::Background;
    }
  }
  return roles;
}

void
TryCandidates(const Pair & pair, const CoarseRegistration & coarse, Analysis & analysis)
{
  const Direction way = pair.Leading(analysis.fill);
  ParallelFor(2, [&](int i) {
    const Solution run =
      coarse(*way.shown[0], *way.shown[1], way.pose, i == 0 ? Candidate::Structure : Candidate::Correlation);
    (i == 0 ? analysis.byStructure : analysis.byCorrelation) = Compare(way, run.View());
  });
}

/** The outlines belong to the instrument if a pose that ignores them explains the inside better than any
 * deformation that follows them. The pair is left at the pose of the answer. */
bool
OutlinesMislead(Pair & pair, const Analysis & analysis)
{
  const Thumbnails & small = *pair.thumbnails;
  if (small.fixed->Fill().Members() + small.moving->Fill().Members() == 0)
  {
    return false;
  }
  const OrientationCorrelation inner = InnerCorrelation(pair);
  const OrientationCorrelation::Figures following = inner({ pair.Leading({}).pose });
  const double deformed = std::max(analysis.byStructure.inner, analysis.byCorrelation.inner);
  if (following.correlation > tuned::WeakEvidence)
  {
    // The insides already meet, so a better pose could only lie near this one.
    const Direction way = pair.Leading({});
    const PoseSearch search(*way.thumbnails[0], *way.thumbnails[1], way.pose, true);
    const double nearby = search.CorrelationOf(search.Refine(way.pose, DegreesOfFreedom::Affine));
    if (!tuned::ClearWin.Holds(std::max(nearby, following.correlation), deformed))
    {
      return false;
    }
  }
  const bool conflict = pair.missing->IsUnmatched(0) || pair.missing->IsUnmatched(1);
  pair.Place(true);
  const OrientationCorrelation::Figures ignoring = inner({ pair.Leading({}).pose });
  // Where the two poses are as good, outlines can mislead only if they do not meet.
  const bool differ = conflict || tuned::ClearWin.Holds(ignoring.correlation, following.correlation);
  const bool mislead = differ && ignoring.evidence > tuned::Hopeless * following.evidence &&
                       tuned::ClearWin.Holds(ignoring.correlation, deformed);
  pair.Place(mislead);
  return mislead;
}
} // namespace

Analysis
Unseen(const RegistrationInputs & inputs)
{
  Analysis analysis{ inputs.fixed.grid };
  analysis.channelSameSigns.resize(inputs.channels.size(), 1);
  analysis.guided = inputs.guideLabels || !inputs.guidePoints.empty();
  analysis.hasBodies = inputs.rigidLabels.has_value();
  return analysis;
}

Analysis
Analyze(Pair & pair, Analysis analysis, const CoarseRegistration & coarse)
{
  pair.Place(false);
  analysis.fill = CompareFills(pair, coarse);
  TryCandidates(pair, coarse, analysis);
  if (OutlinesMislead(pair, analysis))
  {
    analysis.fill = { FillRole::Instrument, FillRole::Instrument };
    TryCandidates(pair, coarse, analysis);
  }
  if (const std::optional<Halfway> halfway = pair.HalfwayAt(pair.pose.map, pair.thumbnails->symmetric))
  {
    analysis.grid = halfway->Grid();
  }
  analysis.channelSameSigns = pair.prepared.guides.SameSigns(pair.pose.map);
  if (const std::optional<BiasField> bias = pair.MeasureBias())
  {
    analysis.logRatioSpread = { bias->before, bias->after };
  }
  return analysis;
}
} // namespace itk::ocrdir
