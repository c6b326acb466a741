#include "solve/LinearStage.h"

#include "analysis/PoseSearch.h"
#include "plan/Constants.h"
#include "grid/Smooth.h"
#include "metric/OrientationCorrelation.h"

namespace itk::ocrdir
{
namespace
{
/** Interpolation blurs least at whole shifts, and so draws a fit to them, unless the image is blurred already. */
ScalarImage
Blurred(const ScalarImage & image)
{
  ScalarImage blurred{ image.grid, Volume(image.grid.size) };
  Smooth(image.values, 1, { 0.2, 0.2, 0.2 }, false, blurred.values);
  return blurred;
}

Affine
FitLevel(Pair & pair, const Plan & plan, int shrink, const Affine & start, DegreesOfFreedom freedom)
{
  const std::optional<Halfway> halfway = pair.HalfwayAt(start, plan.symmetric);
  const Geometry & grid = halfway ? halfway->Grid() : pair.fixed.Full().grid;
  const double spacing = shrink * FinestSpacing(grid);
  const Index3 factors = PyramidFactors(grid, spacing);
  const Geometry level = Coarsen(grid, factors);
  Objective objective(level, FactorsFor(level, 2 * FinestSpacing(level), 4), halfway);
  objective.SetLinear(start);

  const bool sameGrid = SameGrid(pair.fixed.Full().grid, pair.moving.Full().grid);
  const bool aligns = NeedsCommonAxes(plan.linearWeights.front()) || (Count(factors) > 1 && !sameGrid);
  Both<const ScalarImage *> images{};
  Both<std::optional<AlignedPyramid>> aligned;
  Both<ScalarImage> blurred;
  for (int side = 0; side < 2; ++side)
  {
    Pyramid & pyramid = side == 0 ? pair.fixed : pair.moving;
    if (aligns && (side == 1 || halfway))
    {
      // A level that is four times as coarse loses nothing by being made from the image at half size.
      const int half = std::all_of(factors.begin(), factors.end(), [](int factor) { return factor % 4 == 0; }) ? 2 : 1;
      const Index3 rest{ factors[0] / half, factors[1] / half, factors[2] / half };
      images[side] = &aligned[side]
                        .emplace(Coarsen(grid, { half, half, half }), pyramid, objective.Linear()[side], rest)
                        .Level(rest);
      continue;
    }
    images[side] = &pyramid.WithSpacing(spacing);
    if (Count(factors) == 1 && sameGrid && !aligns)
    {
      images[side] = &(blurred[side] = Blurred(*images[side]));
    }
  }

  // The fit takes no line search, so it needs normalised metrics.
  MetricSettings settings = plan;
  settings.cubic = settings.rawDifferences = settings.conserveMass = false;
  AddImageTerm(*images[0], *images[1], plan.linearWeights.front(), settings, objective);
  pair.prepared.guides.AddTerms(factors, Guides::Stage::Linear, plan.linearWeights, settings, objective);
  return FitLinear(objective, start, freedom, tuned::LinearIterations, pair.initial.value_or(Affine{}));
}
} // namespace

Affine
RefinePose(Pair & pair, const Plan & plan)
{
  // Where the linear map is the result, it gets all the degrees of freedom that were asked for.
  const std::optional<DegreesOfFreedom> freedom =
    plan.LinearModel() == Model::Deformable ? pair.pose.freedom : DegreesOfFreedomOf(plan.LinearModel());
  Affine map = pair.pose.map;
  for (const int shrink : freedom ? plan.linearShrinkFactors : std::vector<int>())
  {
    map = FitLevel(pair, plan, shrink, map, *freedom);
  }
  if (const Guides & guides = pair.prepared.guides; !pair.thumbnails || guides.Lead() || guides.Channels() > 0)
  {
    return map;
  }
  // A metric that does not suit the pair must not undo the search.
  const Direction way = pair.Leading(plan.fill);
  const OrientationCorrelation edges(*way.shown[0], *way.shown[1]);
  if (!(edges({ way.Oriented(map) }).evidence > tuned::KeptEvidence * edges({ way.pose }).evidence))
  {
    return pair.pose.map;
  }
  // The search sees two reductions, which can differ where the images do not. The flow finds so small a move by itself.
  const Affine given = pair.initial.value_or(Affine{});
  const double least = tuned::LeastLinearMove * FinestSpacing(pair.fixed.Full().grid);
  return plan.model == Model::Deformable && Distance(map, given, *pair.thumbnails->fixed) < least ? given : map;
}
} // namespace itk::ocrdir
