#include "metric/BiasEstimate.h"

#include "flow/Deformation.h"
#include "grid/Smooth.h"
#include "grid/Transfer.h"
#include "plan/Constants.h"

#include <algorithm>

namespace itk::ocrdir
{
BiasEstimate::BiasEstimate(const Geometry & grid)
{
  const Vector3 sides = Scaling(Spacing(grid)).Linear(ToVector(grid.size));
  const double apart = *std::max_element(sides.begin(), sides.begin() + grid.dimension) / tuned::BiasNodes;
  for (int a = 0; a < 3; ++a)
  {
    m_Factors[a] = static_cast<int>(std::clamp<double>(apart / Spacing(grid)[a], 1, grid.size[a]));
  }
  m_Logarithm = Volume(Coarsen(grid.size, m_Factors));
}

void
BiasEstimate::Apply(Warping & images) const
{
  Volume gain(m_Logarithm.Size());
  for (std::size_t leg = 0; leg < images.LegCount(); ++leg)
  {
    ForEachNode({ {}, gain.Size() }, [&](const Index3 & node) {
      gain.At(node) = static_cast<float>(std::exp(-ShareOfStep(leg, images.LegCount()) * m_Logarithm.At(node)));
    });
    images.Scale(leg, gain, m_Factors);
  }
}

void
BiasEstimate::Update(const Warping & images)
{
  const ImagePair & pair = images.Pair();
  const auto products = [&](int y, int z, Volume & rows) {
    const Range range = pair.RowRange(y, z);
    const float * const fixed = pair.fixed->Row(y, z);
    const float * const warped = pair.warped.Row(y, z);
    float * const pull = rows.Row(0, 0, 0);
    float * const weight = rows.Row(0, 0, 1);
    for (int x = range.begin; x < range.end; ++x)
    {
      const float difference = warped[x] - fixed[x];
      const float mean = (warped[x] + fixed[x]) / 2;
      const float trust = mean / (1 + difference * difference / (tuned::BiasOutlier * tuned::BiasOutlier));
      pull[x] = mean > tuned::BiasFloor ? trust * difference : 0;
      weight[x] = mean > tuned::BiasFloor ? trust * mean : 0;
    }
    return range;
  };
  Volume sums(m_Logarithm.Size(), 2);
  Volume smoothed(sums.Size(), 2);
  Restrict(pair.Size(), m_Factors, 0, products, sums);
  Smooth(sums, 2, { 0.25, 0.25, 0.25 }, false, smoothed);
  ForEachNode({ {}, sums.Size() }, [&](const Index3 & node) {
    float & b = m_Logarithm.At(node);
    b = std::clamp(b + smoothed.At(node, 0) / (smoothed.At(node, 1) + 1e-5F), -1.5F, 1.5F);
  });
}
} // namespace itk::ocrdir
