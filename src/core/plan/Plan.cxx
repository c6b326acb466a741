#include "plan/Plan.h"

#include <algorithm>

namespace itk::ocrdir
{
std::vector<MetricKind>
Plan::Metrics() const
{
  MetricWeights total = model == Model::Deformable ? MetricWeights() : linearWeights.front();
  for (const MetricKind metric : AllMetrics)
  {
    for (const LevelPlan & level : levels)
    {
      total[metric] += model == Model::Deformable ? level.weights.front()[metric] : 0;
    }
  }
  std::vector<MetricKind> metrics;
  std::copy_if(AllMetrics.begin(), AllMetrics.end(), std::back_inserter(metrics), [&](MetricKind metric) {
    return total[metric] > 0 && (metric != MetricKind::SquaredDifferences || total[MetricKind::LocalCorrelation] == 0);
  });
  std::stable_sort(metrics.begin(), metrics.end(), [&](MetricKind a, MetricKind b) { return total[a] > total[b]; });
  return metrics;
}

const LevelPlan &
Plan::LevelNear(int shrink) const
{
  const auto distance = [shrink](const LevelPlan & level) { return std::abs(std::log(1.0 * level.shrink / shrink)); };
  return *std::min_element(levels.begin(), levels.end(),
                           [&](const LevelPlan & a, const LevelPlan & b) { return distance(a) < distance(b); });
}

Plan
MakeReversePlan(Plan plan, bool searches)
{
  std::swap(plan.fill[0], plan.fill[1]);
  plan.model = Model::Deformable;
  plan.affine = searches;
  // A symmetric run would only give the inverse, and show no error.
  plan.symmetric = false;
  return plan;
}

Plan
ReducedPlan(Plan plan, int shrink, bool withCoarser)
{
  // A level whose factor is no power of two runs on the next finer copy.
  const auto elsewhere = [&](const LevelPlan & level) {
    return level.shrink < shrink || (!withCoarser && level.shrink >= 2 * shrink);
  };
  plan.levels.erase(std::remove_if(plan.levels.begin(), plan.levels.end(), elsewhere), plan.levels.end());
  for (LevelPlan & level : plan.levels)
  {
    level.shrink /= shrink;
  }
  for (int & factor : plan.linearShrinkFactors)
  {
    factor = std::max(factor / shrink, 1);
  }
  return plan;
}
} // namespace itk::ocrdir
