#pragma once

#include "metric/Term.h"

#include <vector>

namespace itk::ocrdir
{
/** The paper's data term D (its section 4.2), as a sum of terms: D = D_1 + D_2 + ... The linear and the deformable
 * stage both lower it. The first term compares the two images, and sets the scale of the value. */
class Objective
{
public:
  /** The map lives on the `fixed` grid coarsened by `mapFactors`. */
  Objective(const Geometry & fixed, const Index3 & mapFactors)
    : m_MapFactors(mapFactors)
    , m_MapGrid(Coarsen(fixed, mapFactors))
  {}

  template <typename TTerm>
  TTerm &
  Add(std::unique_ptr<TTerm> term)
  {
    TTerm & added = *term;
    m_Terms.push_back(std::move(term));
    return added;
  }

  const Index3 &
  MapFactors() const
  {
    return m_MapFactors;
  }
  const Geometry &
  MapGrid() const
  {
    return m_MapGrid;
  }

  /** From fixed points to moving points. */
  void
  SetLinear(const Affine & linear)
  {
    m_Linear = linear;
  }

  /** D / Extent(). A null `displacement` is zero. */
  double
  Evaluate(const Volume * displacement);

  /** The overlap of the images in the last evaluation, in nodes of the map's grid. */
  double
  Extent() const
  {
    return m_Terms.front()->Extent();
  }

  /** The gradient and the Gauss-Newton matrix of D at the last evaluation; see Term::Linearize. */
  void
  Linearize(double unit, Volume & linearization) const;

private:
  Index3 m_MapFactors;
  Geometry m_MapGrid;
  Affine m_Linear;
  std::vector<std::unique_ptr<Term>> m_Terms;
};
} // namespace itk::ocrdir
