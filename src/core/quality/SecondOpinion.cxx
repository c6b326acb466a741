#include "quality/SecondOpinion.h"

#include "plan/Constants.h"
#include "quality/LocalEvidence.h"
#include "solve/Execute.h"

namespace itk::ocrdir
{
SecondOpinion
AskReverseRun(const Thumbnails & pair,
              const ScalarImage & fixed,
              const ScalarImage & moving,
              const Mapping & forward,
              double radius)
{
  const Solution back = RegisterCoarsely(moving, fixed, Inverse(forward.linear), Candidate::Structure);
  const ScalarImage signals = GatherEvidence(fixed, moving, forward, back.View(), tuned::VerdictPasses).signals;
  const ScalarImage ofReverse =
    LocalCorrelationOfEdges(moving, Warped(moving.grid, fixed, back.View()), tuned::VerdictPasses);
  ScalarImage reverseFit{ ofReverse.grid, Volume(ofReverse.grid.size) };
  ForEachNode({ {}, reverseFit.grid.size },
              [&](const Index3 & node) { reverseFit.values.At(node) = ofReverse.values.At(node); });
  const Volume rival = Warped(signals.grid, reverseFit, forward);
  const Affine toThumbnail = Inverse(fixed.grid.indexToPoint) * signals.grid.indexToPoint;
  SecondOpinion opinion;
  double count = 1e-9;
  double clearest = 0;
  ForEachNode({ {}, signals.grid.size }, [&](const Index3 & node) {
    if (!pair.fixed->Tissue().HasNearest(toThumbnail(ToVector(node))) || std::isnan(rival.At(node)) ||
        signals.values.At(node, LocalEvidence::Outside) > 2 * FinestSpacing(signals.grid))
    {
      return;
    }
    const double trip = signals.values.At(node, LocalEvidence::RoundTrip);
    const double lead = rival.At(node) - signals.values.At(node, LocalEvidence::Fit);
    ++count;
    opinion.roundTrip += trip;
    opinion.lead += lead;
    if (trip > tuned::LongTrip[1] * radius && lead > tuned::ClearLead)
    {
      ++opinion.disputed;
      opinion.miss += trip;
      opinion.worst = trip * lead > clearest ? signals.grid.indexToPoint(ToVector(node)) : opinion.worst;
      clearest = std::max(clearest, trip * lead);
    }
  });
  const int d = fixed.grid.dimension;
  const double volume = opinion.disputed * std::abs(Determinant(signals.grid.indexToPoint.matrix));
  return { opinion.roundTrip / count,
           opinion.lead / count,
           opinion.disputed / count,
           opinion.worst,
           opinion.miss / std::max(opinion.disputed, 1.0),
           std::pow(volume * (d == 3 ? 6 : 4) / Pi, 1.0 / d) };
}
} // namespace itk::ocrdir
