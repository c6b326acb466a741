#include "solve/Schedule.h"

#include "grid/Pyramid.h"

namespace itk::ocrdir
{
std::vector<Level>
Schedule(const Geometry & fixed, const Plan & plan)
{
  std::vector<Level> levels;
  double work = 0;
  for (const LevelPlan & planned : plan.levels)
  {
    Level level{ planned, PyramidFactors(fixed, planned.shrink * FinestSpacing(fixed)) };
    const Geometry image = Coarsen(fixed, level.imageFactors);
    int coarsening = 1;
    for (level.mapFactors = { 1, 1, 1 };
         2 * coarsening <= planned.mapShrink &&
         static_cast<double>(Count(Coarsen(image.size, level.mapFactors))) > plan.largestFullMap;)
    {
      coarsening *= 2;
      level.mapFactors = FactorsFor(image, coarsening * FinestSpacing(image), 8);
    }
    level.diffusion /= coarsening * coarsening; // the plan's is for a map on every voxel
    // A node of the map costs about four voxels of the image.
    level.work =
      level.steps * static_cast<double>(Count(image.size) + 4 * Count(Coarsen(image.size, level.mapFactors)));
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
