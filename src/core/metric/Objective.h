#pragma once

#include "flow/Halfway.h"
#include "metric/Term.h"

#include <vector>

namespace itk::ocrdir
{
/** The paper's data term D (its section 4.2), as a sum of terms: D = D_1 + D_2 + ... The linear and the deformable
 * stage both lower it. The first term compares the two images, and sets the scale of the value. */
class Objective
{
public:
  /** The images are compared on `grid`, which is a level of the fixed image's or of the one `halfway`. The map lives
   * on that grid coarsened by `mapFactors`. */
  Objective(const Geometry & grid, const Index3 & mapFactors, const std::optional<Halfway> & halfway = std::nullopt)
    : m_Grid(grid)
    , m_MapFactors(mapFactors)
    , m_MapGrid(Coarsen(grid, mapFactors))
    , m_Halfway(halfway)
    , m_Workspace(std::make_shared<Workspace>(Volume::Bytes(m_MapGrid.size, ChannelsOfAStep)))
  {}

  template <typename TTerm>
  TTerm &
  Add(std::unique_ptr<TTerm> term)
  {
    TTerm & added = *term;
    m_Terms.push_back(std::move(term));
    return added;
  }

  const Geometry &
  Grid() const
  {
    return m_Grid;
  }
  const std::optional<Halfway> &
  HalfwaySpace() const
  {
    return m_Halfway;
  }
  Domain
  Where() const
  {
    return { m_MapFactors, m_Halfway ? std::optional(m_Grid) : std::nullopt, m_Workspace };
  }
  /** The terms and the solver share it. */
  Workspace &
  Scratch()
  {
    return *m_Workspace;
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
    m_Linear = m_Halfway ? m_Halfway->Split(linear) : Both<Affine>{ Affine{}, linear };
  }

  /** From the points of Grid() to fixed points, and to moving points. */
  const Both<Affine> &
  Linear() const
  {
    return m_Linear;
  }

  /** D / Extent(). A null displacement is zero. */
  double
  Evaluate(const Volume * toMoving, const Volume * toFixed = nullptr);

  /** The overlap of the images in the last evaluation, in nodes of the map's grid. */
  double
  Extent() const
  {
    return m_Terms.front()->Extent();
  }

  /** The gradient and the Gauss-Newton matrix of D at the last evaluation; see Term::Linearize. */
  void
  Linearize(double unit, Volume & linearization) const;

  /** And its bulk modulus; see Term::AddBulkModulus. */
  void
  BulkModulus(Volume & modulus) const;

  /** Give back the workspace that the last evaluation holds. */
  void
  Release();

private:
  static constexpr int ChannelsOfAStep = 24; // what a usual time step takes of the workspace at once

  Geometry m_Grid;
  Index3 m_MapFactors;
  Geometry m_MapGrid;
  std::optional<Halfway> m_Halfway;
  std::shared_ptr<Workspace> m_Workspace;
  Both<Affine> m_Linear;
  std::vector<std::unique_ptr<Term>> m_Terms;
};
} // namespace itk::ocrdir
