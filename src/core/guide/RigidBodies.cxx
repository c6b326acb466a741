#include "guide/RigidBodies.h"

#include "grid/Algebra.h"
#include "grid/Smooth.h"
#include "linear/LinearFit.h"

namespace itk::ocrdir
{
RigidBodies::RigidBodies(const Regions & bodies, const Geometry & grid, const Affine & linear, bool exact)
  : m_ToFixed(grid.indexToPoint)
  , m_ToMoving(linear * grid.indexToPoint)
  , m_Smoothing(SmoothingWeights(grid, 0.25))
  , m_Bodies(bodies.Size())
  , m_Move(grid.size, grid.dimension)
  , m_Spare(grid.size, grid.dimension)
{
  const Geometry & fine = bodies.Grid();
  const Affine toNodes = Inverse(grid.indexToPoint) * fine.indexToPoint;
  const double voxelShare = std::abs(Determinant(toNodes.matrix));
  std::vector<std::pair<int, float>> owners(Count(grid.size)); // the body that fills most of a node, and how much
  std::vector<float> filled(owners.size());
  for (int body = 1; body < bodies.Size(); ++body)
  {
    std::vector<std::size_t> touched;
    const auto spread = [&](const Index3 & voxel, double amount) {
      const Vector3 index = toNodes(ToVector(voxel));
      ForEachNode({ {}, { 2, 2, 2 } }, [&](Index3 node) {
        double weight = amount * voxelShare;
        for (int a = 0; a < 3; ++a)
        {
          node[a] += static_cast<int>(std::floor(index[a]));
          weight *= 1 - std::abs(index[a] - node[a]);
          node[a] = std::clamp(node[a], 0, grid.size[a] - 1);
        }
        const std::size_t number = NodeNumber(grid.size, node);
        filled[number] == 0 ? touched.push_back(number) : void();
        filled[number] += weight > 1e-9 ? static_cast<float>(weight) : 0;
      });
    };
    ForEachNode(bodies.BoxOf(body, 0), [&](const Index3 & voxel) {
      if (bodies.At(voxel) == body)
      {
        spread(voxel, 1);
        ForEachNeighbor(voxel, fine.size,
                        [&](const Index3 & other) { exact && bodies.At(other) == 0 ? spread(other, 0.01) : void(); });
      }
    });
    for (const std::size_t number : touched)
    {
      const float amount = std::exchange(filled[number], 0);
      owners[number] = amount > owners[number].second ? std::pair(body, amount) : owners[number];
    }
  }
  ForEachNode({ {}, grid.size }, [&](const Index3 & node) {
    const auto [body, amount] = owners[NodeNumber(grid.size, node)];
    body > 0 ? m_Bodies[body].push_back({ node, exact ? 1 : std::min(2 * amount, 1.0F) }) : void();
  });
}

Affine
RigidBodies::NearestRigid(const std::vector<Member> & body, const Volume & displacement) const
{
  const auto ends = [&](const Index3 & node) {
    return std::array{ m_ToFixed(ToVector(node)), m_ToMoving(ToVector(node) + displacement.VectorAt(node)) };
  };
  double total = 0;
  std::array<Vector3, 2> centers{};
  for (const auto & [node, hold] : body)
  {
    total += hold;
    centers = { centers[0] + hold / total * (ends(node)[0] - centers[0]),
                centers[1] + hold / total * (ends(node)[1] - centers[1]) };
  }
  // A body that is too thin to show a rotation takes that of the linear map.
  const double ridge = 0.01 * total * Dot(m_ToFixed.Linear({ 1, 0, 0 }), m_ToFixed.Linear({ 1, 0, 0 }));
  Matrix3 covariance = (Scaling({ ridge, ridge, ridge }) * m_ToMoving * Inverse(m_ToFixed)).matrix;
  for (const auto & [node, hold] : body)
  {
    const auto [from, to] = ends(node);
    for (int row = 0; row < 3; ++row)
    {
      covariance[row] = covariance[row] + hold * (to[row] - centers[1][row]) * (from - centers[0]);
    }
  }
  return Translation(centers[1]) * Affine{ NearestRotation(covariance) } * Translation(-1 * centers[0]);
}

void
RigidBodies::Project(double share, Volume & displacement)
{
  std::vector<std::pair<Index3, Vector3>> moves;
  for (const std::vector<Member> & body : m_Bodies)
  {
    const Affine target = body.empty() ? Affine{} : Inverse(m_ToMoving) * NearestRigid(body, displacement) * m_ToFixed;
    for (const auto & [node, hold] : body)
    {
      moves.emplace_back(node, share * hold * (target(ToVector(node)) - ToVector(node) - displacement.VectorAt(node)));
    }
  }
  m_Move.Fill(0);
  constexpr int passes = 2;
  for (int pass = 0;; ++pass)
  {
    const FieldView view = m_Move.AsField();
    for (const auto & [node, move] : moves)
    {
      view.Set(node, move);
    }
    if (pass == passes)
    {
      break;
    }
    Smooth(m_Move, m_Move.Channels(), m_Smoothing, false, m_Spare);
    std::swap(m_Move, m_Spare);
  }
  Combine(1, displacement, 1, m_Move, displacement);
}
} // namespace itk::ocrdir
