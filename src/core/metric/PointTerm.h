#pragma once

#include "metric/Term.h"

#include <vector>

namespace itk::ocrdir
{
/** Landmarks p_i that should go to q_i:  D = weight / 2 sum_i |phi(p_i) - q_i|^2, in nodes of the map's grid.
 *
 * Each one's g and H are spread over a tent a few nodes wide, since a force at one node would pull up a spike.
 * From half way, the distance is that between the two places that lead to p and to q. */
class PointTerm : public Term
{
public:
  PointTerm(std::vector<std::array<Vector3, 2>> pairs, const Geometry & mapGrid, double weight, bool halfway = false);

  double
  Evaluate(const Leg & toMoving, const Leg & toFixed) override;

  double
  Extent() const override
  {
    return 1;
  }

  void
  Linearize(double unit, bool add, Volume & linearization) override;

private:
  std::vector<std::array<Vector3, 2>> m_Pairs;
  Geometry m_Grid;
  double m_Weight;
  bool m_Halfway;
  std::vector<Vector3> m_Places;    // where each acts, as an index of the map's grid
  Affine m_ToMoving;                // from such an index
  std::vector<Vector3> m_Residuals; // phi(p) - q
};
} // namespace itk::ocrdir
