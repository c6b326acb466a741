#include "analysis/ShiftSearch.h"

#include "metric/OrientationCorrelation.h"

namespace itk::ocrdir
{
namespace
{
/** The traceless tensors of an image's edges less their mean, two components to an array, and the sum of their squares.
 * The components are orthonormal, so that the real part of a product is the tensors' inner product. */
std::pair<std::vector<ComplexArray>, double>
TensorsOf(const Volume & edges, const Index3 & size)
{
  const int components = Count(size) == Count({ size[0], size[1], 1 }) ? 2 : 5;
  const auto tensor = [&](const Index3 & node) {
    const auto [x, y, z] = edges.VectorAt(node);
    return std::array{ x * x - y * y, 2 * x * y, 2 * x * z, 2 * y * z, (2 * z * z - x * x - y * y) / std::sqrt(3) };
  };
  std::array<double, 5> sums{};
  double weight = 1e-9;
  const auto strength = [&](const Index3 & node) { return Dot(edges.VectorAt(node), edges.VectorAt(node)); };
  ForEachNode({ {}, edges.Size() }, [&](const Index3 & node) {
    if (!std::isnan(edges.At(node)))
    {
      const auto t = tensor(node);
      std::transform(sums.begin(), sums.end(), t.begin(), sums.begin(), std::plus<>());
      weight += strength(node);
    }
  });
  std::vector<ComplexArray> arrays((components + 1) / 2, ComplexArray(size));
  double squares = 0;
  ForEachNode({ {}, edges.Size() }, [&](const Index3 & node) {
    if (std::isnan(edges.At(node)))
    {
      return;
    }
    const auto t = tensor(node);
    for (int c = 0; c < components; ++c)
    {
      const double value = t[c] - sums[c] / weight * strength(node);
      (c % 2 == 0 ? arrays[c / 2].real : arrays[c / 2].imaginary)[NodeNumber(size, node)] = static_cast<float>(value);
      squares += value * value;
    }
  });
  std::for_each(arrays.begin(), arrays.end(), std::mem_fn(&ComplexArray::Transform));
  return { std::move(arrays), squares };
}
} // namespace

ShiftSearch::ShiftSearch(const ScalarImage & fixed, const Vector3 & center, const ScalarImage & moving)
  : m_Fixed(fixed)
  , m_Center(center)
  , m_MovingGrid(moving.grid)
  , m_FixedScale(GradientScale(fixed.values, fixed.grid, moving.grid))
{
  const Affine toMoving = Inverse(moving.grid.indexToPoint) * fixed.grid.indexToPoint;
  for (int a = 0; a < 3; ++a)
  {
    double side = 0;
    for (int b = 0; b < 3; ++b)
    {
      side += std::abs(toMoving.matrix[a][b]) * (fixed.grid.size[b] - 1);
    }
    // What lies further from the centre than the moving image is long can never overlap it.
    m_Reach[a] = std::min(static_cast<int>(std::lround(side / 2)), moving.grid.size[a] - 1);
    for (m_Size[a] = 1; m_Size[a] < moving.grid.size[a] + m_Reach[a] / 2;)
    {
      m_Size[a] *= 2;
    }
    m_Reach[a] = std::min(m_Reach[a], (m_Size[a] - 1) / 2);
  }
  m_Moving =
    TensorsOf(EdgesOf(moving.values, moving.grid, GradientScale(moving.values, moving.grid, moving.grid)), m_Size)
      .first;
}

std::vector<Pose>
ShiftSearch::Peaks(const Affine & map, std::size_t count) const
{
  // The fixed image under the map, on the moving axes, with its centre at node m_Reach.
  const Affine centered = Translation(m_MovingGrid.indexToPoint(ToVector(m_Reach)) - map(m_Center)) * map;
  Geometry grid = m_MovingGrid;
  grid.size = { 2 * m_Reach[0] + 1, 2 * m_Reach[1] + 1, 2 * m_Reach[2] + 1 };
  const auto [tensors, squares] =
    TensorsOf(EdgesOf(Warped(grid, m_Fixed, { Inverse(centered) }), grid, m_FixedScale), m_Size);
  ComplexArray correlation(m_Size);
  for (std::size_t i = 0; i < tensors.size(); ++i)
  {
    correlation.AddCorrelation(m_Moving[i], tensors[i]);
  }
  correlation.TransformBack();

  const auto at = [&](const Index3 & place) {
    const auto shift = [&](int a) { return (place[a] - m_Reach[a]) & (m_Size[a] - 1); };
    return correlation.real[NodeNumber(m_Size, { shift(0), shift(1), shift(2) })];
  };
  std::vector<std::pair<float, Index3>> peaks; // the best first
  ForEachNode({ {}, m_MovingGrid.size }, [&](const Index3 & place) {
    const float value = at(place);
    bool isPeak = value > (peaks.size() < count ? 0 : peaks.back().first);
    if (isPeak)
    {
      ForEachNeighbor(place, m_MovingGrid.size, [&](const Index3 & other) { isPeak = isPeak && at(other) <= value; });
    }
    if (isPeak)
    {
      peaks.emplace(std::find_if(peaks.begin(), peaks.end(), [&](const auto & peak) { return peak.first < value; }),
                    value, place);
      peaks.resize(std::min(peaks.size(), count));
    }
  });
  std::vector<Pose> poses;
  poses.reserve(peaks.size());
  for (const auto & [value, place] : peaks)
  {
    poses.push_back(
      { Translation(m_MovingGrid.indexToPoint(ToVector(place)) - map(m_Center)) * map, value / std::sqrt(squares) });
  }
  return poses;
}
} // namespace itk::ocrdir
