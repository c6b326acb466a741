#include "fold/Cell.h"

#include <algorithm>
#include <vector>

namespace itk::ocrdir
{
namespace
{
Index3
Bits(int corner)
{
  return { corner & 1, corner >> 1 & 1, corner >> 2 };
}

/** The Jacobian of the trilinear map at a point of the unit cell. */
Probe
ProbeAt(const Vector3 & point)
{
  Probe probe{};
  for (int n = 0; n < 8; ++n)
  {
    const Index3 bits = Bits(n);
    const auto share = [&](int a) { return bits[a % 3] == 1 ? point[a % 3] : 1 - point[a % 3]; };
    for (int a = 0; a < 3; ++a)
    {
      probe[n][a] = (2 * bits[a] - 1) * share(a + 1) * share(a + 2);
    }
  }
  return probe;
}

/** The Jacobian of the affine map through the four corners of one parity. */
Probe
TetrahedronProbe(int parity)
{
  Probe probe{};
  for (int n = 0; n < 8; ++n)
  {
    if (const Index3 bits = Bits(n); (bits[0] + bits[1] + bits[2]) % 2 == parity)
    {
      probe[n] = ToVector(bits) - Vector3{ 0.5, 0.5, 0.5 };
    }
  }
  return probe;
}

/** A function that is quadratic along each axis of a box, as its 27 Bernstein coefficients. */
struct Patch
{
  static constexpr std::array<int, 3> Stride{ 1, 3, 9 };

  template <typename Visit>
  static void
  ForEachLine(int axis, const Visit & visit)
  {
    for (int i = 0; i < 9; ++i)
    {
      visit(i % 3 * Stride[(axis + 1) % 3] + i / 3 * Stride[(axis + 2) % 3], Stride[axis]);
    }
  }

  /** De Casteljau's split: this becomes the lower half, and the upper is returned. */
  Patch
  Split(int axis)
  {
    extent[axis] /= 2;
    Patch upper = *this;
    upper.origin[axis] += extent[axis];
    ForEachLine(axis, [&](int i, int step) {
      upper.values[i + step] = (values[i + step] + values[i + 2 * step]) / 2;
      values[i + step] = (values[i] + values[i + step]) / 2;
      upper.values[i] = values[i + 2 * step] = (values[i + step] + upper.values[i + step]) / 2;
    });
    return upper;
  }

  double
  Bound() const
  {
    return *std::min_element(values.begin(), values.end());
  }

  /** The axis along which the coefficients lie farthest under their chords. */
  int
  DeepestAxis() const
  {
    Vector3 sag{};
    for (int a = 0; a < 3; ++a)
    {
      ForEachLine(a, [&](int i, int step) {
        sag[a] = std::max(sag[a], values[i] + values[i + 2 * step] - 2 * values[i + step]);
      });
    }
    return static_cast<int>(std::max_element(sag.begin(), sag.end()) - sag.begin());
  }

  std::array<double, 27> values{};
  Vector3 origin{};
  Vector3 extent{ 1, 1, 1 };
};
} // namespace

Cell::Cell(const FieldView & field, const Affine & toNodes, const Index3 & first)
  : m_Dimension(field.grid.dimension)
{
  const Vector3 base = field.Get(first);
  for (int n = 0; n < 8; ++n)
  {
    const Index3 bits = Bits(n);
    for (int a = 0; a < 3; ++a)
    {
      m_Nodes[n][a] = std::min(first[a] + bits[a], field.grid.size[a] - 1);
    }
    const Vector3 u = field.Get(m_Nodes[n]);
    m_Valid = m_Valid && IsValid(u);
    m_Positions[n] = ToVector(bits) + toNodes.Linear(u - base);
  }
}

const Probe &
Cell::DigitalProbe(int number)
{
  static const std::array<Probe, 10> probes = [] {
    std::array<Probe, 10> all{};
    for (int n = 0; n < 10; ++n)
    {
      all[n] = n < 8 ? ProbeAt(ToVector(Bits(n))) : TetrahedronProbe(n - 8);
    }
    return all;
  }();
  return probes[number];
}

std::array<double, 10>
Cell::DigitalValues() const
{
  std::array<double, 10> values{};
  const auto & p = m_Positions;
  for (int n = 0; n < 8; ++n)
  {
    values[n] = Determinant({ p[n | 1] - p[n & 6], p[n | 2] - p[n & 5], p[n | 4] - p[n & 3] });
  }
  values[8] = Determinant({ p[6] - p[0], p[5] - p[0], p[3] - p[0] }) / 2;
  values[9] = Determinant({ p[7] - p[1], p[7] - p[2], p[7] - p[4] }) / 2;
  return values;
}

Matrix3
Cell::Columns(const Probe & probe) const
{
  Matrix3 columns{};
  for (int n = 0; n < 8; ++n)
  {
    for (int a = 0; a < 3; ++a)
    {
      columns[a] = columns[a] + probe[n][a] * m_Positions[n];
    }
  }
  return columns;
}

std::array<Vector3, 8>
Cell::Gradient(const Probe & probe) const
{
  const Matrix3 j = Columns(probe);
  const Matrix3 cofactors{ Cross(j[1], j[2]), Cross(j[2], j[0]), Cross(j[0], j[1]) };
  int solid = 0; // the axes along which the cell's nodes differ
  for (int a = 0; a < 3; ++a)
  {
    solid |= m_Nodes[7][a] != m_Nodes[0][a] ? 1 << a : 0;
  }
  std::array<Vector3, 8> gradient{};
  for (int n = 0; n < 8; ++n)
  {
    for (int a = 0; a < 3; ++a)
    {
      gradient[n & solid] = gradient[n & solid] + ((solid >> a & 1) * probe[n][a]) * cofactors[a];
    }
  }
  return gradient;
}

std::optional<Finding>
Cell::Violation(Criterion criterion, double cornerFloor, double floor) const
{
  const auto values = DigitalValues();
  int worst = -1;
  for (int n = 0; n < DigitalProbeCount(criterion); ++n)
  {
    if ((!(values[n] > floor) || (n < 8 && values[n] < cornerFloor)) && (worst < 0 || values[n] < values[worst]))
    {
      worst = n;
    }
  }
  if (worst >= 0)
  {
    return Finding{ DigitalProbe(worst), values[worst] };
  }
  return m_Dimension == 3 && criterion == Criterion::Interpolated ? SearchInside(floor) : std::nullopt;
}

std::optional<Finding>
Cell::SearchInside(double floor) const
{
  // Sample the determinant on 3 x 3 x 3 points, where each column is a mean of the edges along its axis.
  std::array<std::array<Vector3, 9>, 3> columns{};
  for (int a = 0; a < 3; ++a)
  {
    const int low = a == 0 ? 2 : 1;
    const int high = a == 2 ? 2 : 4;
    const auto edge = [&](int n) { return m_Positions[n | 1 << a] - m_Positions[n]; };
    auto & c = columns[a];
    c = { edge(0), {}, edge(low), {}, {}, {}, edge(high), {}, edge(low | high) };
    for (const auto & [middle, step] : { std::pair{ 1, 1 }, { 7, 1 }, { 3, 3 }, { 4, 3 }, { 5, 3 } })
    {
      c[middle] = 0.5 * (c[middle - step] + c[middle + step]);
    }
  }
  Patch patch;
  for (int i = 0; i < 27; ++i)
  {
    patch.values[i] = Determinant({ columns[0][i / 3], columns[1][i % 3 + i / 9 * 3], columns[2][i % 9] });
  }
  for (int a = 0; a < 3; ++a)
  {
    Patch::ForEachLine(
      a, [&v = patch.values](int i, int step) { v[i + step] = 2 * v[i + step] - (v[i] + v[i + 2 * step]) / 2; });
  }

  // Coefficients above the floor prove a patch. Those at its corners are values, and can disprove it.
  std::vector<Patch> open;
  for (int budget = 2000;; --budget)
  {
    if (!(patch.Bound() > floor))
    {
      for (int n = 0; n < 8; ++n)
      {
        const Index3 bits = Bits(n);
        const double value = patch.values[2 * bits[0] + 6 * bits[1] + 18 * bits[2]];
        // What is still open when the budget ends lies within rounding of the floor, and is not called proven.
        if (!(value > floor) || budget <= 0)
        {
          return Finding{ ProbeAt(patch.origin + Scaling(patch.extent).Linear(ToVector(bits))),
                          std::min(value, floor) };
        }
      }
      open.push_back(patch.Split(patch.DeepestAxis()));
      if (open.back().Bound() < patch.Bound())
      {
        std::swap(open.back(), patch);
      }
      continue;
    }
    if (open.empty())
    {
      return std::nullopt;
    }
    patch = open.back();
    open.pop_back();
  }
}

double
Cell::FoldedVolume() const
{
  const auto values = DigitalValues();
  double sum = 0;
  for (int n = 0; n < DigitalProbeCount(Criterion::Digital); ++n)
  {
    sum += std::max(-values[n], 0.0) * (n < 8 ? 1 : 2);
  }
  return sum / (m_Dimension == 2 ? 4 : 12);
}
} // namespace itk::ocrdir
