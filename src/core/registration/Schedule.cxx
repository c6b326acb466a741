#include "registration/Schedule.h"

#include <algorithm>

namespace itk::ocrdir
{
namespace
{
std::vector<int>
ShrinkFactors(const Geometry & grid, const Settings & settings)
{
  if (!settings.shrinkFactors.empty())
  {
    return settings.shrinkFactors;
  }
  // Left to itself, the pyramid stops while the longest side still shows the anatomy.
  const Vector3 sides = Scaling(Spacing(grid)).Linear(ToVector(grid.size));
  const double longest = *std::max_element(sides.begin(), sides.begin() + grid.dimension) / FinestSpacing(grid);
  std::vector<int> factors{ 1 };
  while (settings.levels > 0 ? static_cast<int>(factors.size()) < settings.levels
                             : longest / (2 * factors.front()) >= settings.coarsestSide)
  {
    factors.insert(factors.begin(), 2 * factors.front());
  }
  if (settings.endsAtHalfSize && factors.size() > 1)
  {
    factors.pop_back();
  }
  return factors;
}
} // namespace

std::vector<Level>
Schedule(const Pyramid & fixed, const Settings & settings)
{
  const Geometry & grid = fixed.Full().grid;
  std::vector<Level> levels;
  double work = 0;
  for (const int shrink : ShrinkFactors(grid, settings))
  {
    Level level{ shrink, fixed.Factors(shrink * FinestSpacing(grid)) };
    level.halvings = static_cast<std::size_t>(std::lround(std::log2(shrink)));
    level.settings = settings.perLevel[std::min(level.halvings, settings.perLevel.size() - 1)];
    if (levels.empty() && settings.levels == 0 && settings.perLevel.size() > 1)
    {
      // An image too small for a pyramid has no coarser level to do most of the work.
      level.settings.steps = std::max(level.settings.steps, settings.perLevel[1].steps);
    }
    const Geometry image = Coarsen(grid, level.imageFactors);
    const int coarsening = static_cast<double>(Count(image.size)) > settings.largestFullMap ? 2 : 1;
    level.mapFactors = FactorsFor(image, coarsening * FinestSpacing(image), 8);
    level.settings.diffusion /= coarsening * coarsening;
    // A node of the map costs about four voxels of the image.
    level.work =
      level.settings.steps * static_cast<double>(Count(image.size) + 4 * Count(Coarsen(image.size, level.mapFactors)));
    work += level.work;
    levels.push_back(level);
  }
  for (Level & level : levels)
  {
    level.work /= work;
  }
  return levels;
}
} // namespace itk::ocrdir
