#include "metric/PointTerm.h"

#include <algorithm>

namespace itk::ocrdir
{
namespace
{
/** Visit the nodes round an index, with tent weights that sum to 1. Past a face, the face continues. */
template <typename Visit>
void
ForTent(const Index3 & size, const Vector3 & index, int radius, const Visit & visit)
{
  ForEachNode({ { 1 - radius, 1 - radius, 1 - radius }, { radius + 1, radius + 1, radius + 1 } },
              [&](const Index3 & offset) {
                Index3 node{};
                double weight = 1;
                for (int a = 0; a < 3; ++a)
                {
                  const double within = std::clamp(index[a], 0.0, size[a] - 1.0);
                  const int place = static_cast<int>(within) + offset[a];
                  weight *= (radius - std::abs(place - within)) / (radius * radius);
                  node[a] = std::clamp(place, 0, size[a] - 1);
                }
                visit(node, weight);
              });
}
} // namespace

PointTerm::PointTerm(std::vector<std::array<Vector3, 2>> pairs, const Geometry & mapGrid, double weight)
  : m_Pairs(std::move(pairs))
  , m_Grid(mapGrid)
  , m_Weight(weight / std::pow(FinestSpacing(mapGrid), 2))
{
  const Affine toIndex = Inverse(mapGrid.indexToPoint);
  for (auto & pair : m_Pairs)
  {
    pair[0] = toIndex(pair[0]);
  }
}

double
PointTerm::Evaluate(const Affine & linear, const Volume * displacement)
{
  m_ToMoving = linear * m_Grid.indexToPoint;
  m_Residuals.clear();
  double squares = 0;
  for (const auto & [index, target] : m_Pairs)
  {
    Vector3 moved = index;
    if (displacement != nullptr)
    {
      ForTent(m_Grid.size, index, 1,
              [&](const Index3 & node, double weight) { moved = moved + weight * displacement->VectorAt(node); });
    }
    const Vector3 & residual = m_Residuals.emplace_back(m_ToMoving(moved) - target);
    squares += Dot(residual, residual);
  }
  return m_Weight / 2 * squares;
}

void
PointTerm::Linearize(double unit, bool add, Volume & linearization) const
{
  if (!add)
  {
    linearization.Fill(0);
  }
  const int d = m_Grid.dimension;
  Matrix3 moves{}; // what a unit move along each axis does to a moving point
  for (int a = 0; a < d; ++a)
  {
    moves[a] = m_ToMoving.Linear(unit / Spacing(m_Grid)[a] * Affine{}.matrix[a]);
  }
  constexpr int radius = 3;
  for (std::size_t i = 0; i < m_Pairs.size(); ++i)
  {
    ForTent(m_Grid.size, m_Pairs[i][0], radius, [&](const Index3 & node, double share) {
      for (int r = 0; r < d; ++r)
      {
        linearization.At(node, CurvatureChannels(d) + r) +=
          static_cast<float>(m_Weight * share * Dot(moves[r], m_Residuals[i]));
        for (int c = r; c < d; ++c)
        {
          linearization.At(node, CurvatureChannel(d, r, c)) +=
            static_cast<float>(m_Weight * share * Dot(moves[r], moves[c]));
        }
      }
    });
  }
}
} // namespace itk::ocrdir
