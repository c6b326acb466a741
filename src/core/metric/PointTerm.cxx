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

Vector3
Displaced(const Leg & leg, const Index3 & size, const Vector3 & index)
{
  Vector3 moved = index;
  if (leg.displacement != nullptr)
  {
    ForTent(size, index, 1,
            [&](const Index3 & node, double weight) { moved = moved + weight * leg.displacement->VectorAt(node); });
  }
  return moved;
}

/** The index that a leg sends to a point. Short steps converge even where it stretches several times. */
Vector3
Source(const Leg & leg, const Geometry & grid, const Vector3 & point)
{
  const Vector3 target = Inverse(leg.linear * grid.indexToPoint)(point);
  Vector3 index = target;
  for (int i = 0; i < 60; ++i)
  {
    index = index + 0.3 * (target - Displaced(leg, grid.size, index));
  }
  return index;
}
} // namespace

PointTerm::PointTerm(std::vector<std::array<Vector3, 2>> pairs, const Geometry & mapGrid, double weight, bool halfway)
  : m_Pairs(std::move(pairs))
  , m_Grid(mapGrid)
  , m_Weight(weight / std::pow(FinestSpacing(mapGrid), 2))
  , m_Halfway(halfway)
{}

double
PointTerm::Evaluate(const Leg & toMoving, const Leg & toFixed)
{
  m_ToMoving = m_Halfway ? m_Grid.indexToPoint : toMoving.linear * m_Grid.indexToPoint;
  m_Places.clear();
  m_Residuals.clear();
  double squares = 0;
  for (const auto & [p, q] : m_Pairs)
  {
    const Vector3 from = m_Halfway ? Source(toFixed, m_Grid, p) : Inverse(m_Grid.indexToPoint)(p);
    const Vector3 to = m_Halfway ? Source(toMoving, m_Grid, q) : from;
    m_Places.push_back(0.5 * (from + to));
    m_Residuals.push_back(m_Halfway ? m_ToMoving.Linear(from - to)
                                    : m_ToMoving(Displaced(toMoving, m_Grid.size, from)) - q);
    squares += Dot(m_Residuals.back(), m_Residuals.back());
  }
  return m_Weight / 2 * squares;
}

void
PointTerm::Linearize(double unit, bool add, Volume & linearization)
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
    ForTent(m_Grid.size, m_Places[i], radius, [&](const Index3 & node, double share) {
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
