#include "solve/LinearStage.h"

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
  const Geometry & grid = pair.fixed.Full().grid;
  const double spacing = shrink * FinestSpacing(grid);
  const Index3 factors = pair.fixed.Factors(spacing);
  const bool sameGrid = SameGrid(grid, pair.moving.Full().grid);
  const ScalarImage * fixed = &pair.fixed.Level(factors);
  const ScalarImage * moving = nullptr;
  std::optional<AlignedPyramid> aligned;
  if (NeedsCommonAxes(plan.linearWeights.front()) || (Count(factors) > 1 && !sameGrid))
  {
    // A level that is four times as coarse loses nothing by being made from the moving image at half size.
    const int half = std::all_of(factors.begin(), factors.end(), [](int factor) { return factor % 4 == 0; }) ? 2 : 1;
    const Index3 rest{ factors[0] / half, factors[1] / half, factors[2] / half };
    moving = &aligned.emplace(Coarsen(grid, { half, half, half }), pair.moving, start, rest).Level(rest);
  }
  else
  {
    moving = &pair.moving.WithSpacing(spacing);
  }
  Both<ScalarImage> blurred;
  if (Count(factors) == 1 && sameGrid && !aligned)
  {
    fixed = &(blurred[0] = Blurred(*fixed));
    moving = &(blurred[1] = Blurred(*moving));
  }

  MetricSettings settings = plan;
  settings.cubic = settings.rawDifferences = false; // the fit takes no line search, so it needs normalised metrics
  Objective objective(fixed->grid, FactorsFor(fixed->grid, 2 * FinestSpacing(fixed->grid), 4));
  AddImageTerm(*fixed, *moving, plan.linearWeights.front(), settings, objective);
  pair.prepared.guides.AddTerms(factors, Guides::Stage::Linear, plan.linearWeights, settings, start, objective);
  return FitLinear(objective, start, freedom, tuned::LinearIterations, pair.initial.value_or(Affine{}));
}
} // namespace

Affine
RefinePose(Pair & pair, const Plan & plan)
{
  // Where the linear map is the result, it gets all the degrees of freedom that were asked for.
  const std::optional<DegreesOfFreedom> freedom =
    plan.model == Model::Deformable ? pair.pose.freedom : DegreesOfFreedomOf(plan.model);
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
  const OrientationCorrelation edges(pair.missing->Shown(0, plan.fill[0]), pair.missing->Shown(1, plan.fill[1]));
  return edges({ map }).evidence > tuned::KeptEvidence * edges({ pair.pose.map }).evidence ? map : pair.pose.map;
}
} // namespace itk::ocrdir
