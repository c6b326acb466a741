#pragma once

#include "metric/Term.h"

#include <vector>

namespace itk::ocrdir
{
/** Landmarks p_i that should go to q_i:  D = weight / 2 sum_i |phi(p_i) - q_i|^2, in nodes of the map's grid.
 *
 * Each one's g and H are spread over a tent a few nodes wide, since a force at one node would pull up a spike. */
class PointTerm : public Term
{
public:
  PointTerm(std::vector<std::array<Vector3, 2>> pairs, const Geometry & mapGrid, double weight);

  double
  Evaluate(const Affine & linear, const Volume * displacement) override;

  double
  Extent() const override
  {
    return 1;
  }

  void
  Linearize(double unit, bool add, Volume & linearization) const override;

private:
  std::vector<std::array<Vector3, 2>> m_Pairs; // the first of each as an index of the map's grid
  Geometry m_Grid;
  double m_Weight;
  Affine m_ToMoving;                // from that index
  std::vector<Vector3> m_Residuals; // phi(p) - q
};
} // namespace itk::ocrdir
