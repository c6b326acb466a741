#include "flow/Halfway.h"

#include "grid/Parallel.h"
#include "grid/Sample.h"
#include "itkOCRDIRPointMap.h"

namespace itk::ocrdir
{
namespace
{
Affine
Mean(const Affine & a, const Affine & b)
{
  Affine mean{ {}, 0.5 * (a.offset + b.offset) };
  for (int r = 0; r < 3; ++r)
  {
    mean.matrix[r] = 0.5 * (a.matrix[r] + b.matrix[r]);
  }
  return mean;
}

constexpr int NewtonIterations = 20;

/** By Denman and Beavers' iteration. The map must turn by less than half a turn. */
Affine
SquareRoot(Affine map)
{
  Affine inverse;
  for (int i = 0; i < NewtonIterations; ++i)
  {
    const Affine next = Mean(map, Inverse(inverse));
    inverse = Mean(inverse, Inverse(map));
    map = next;
  }
  return map;
}

/** The orthogonal factor of a grid's axes, at one of its nodes. */
Affine
FrameAt(const Geometry & grid, const Vector3 & index)
{
  Affine frame = grid.indexToPoint * Inverse(Scaling(Spacing(grid)));
  for (int i = 0; i < NewtonIterations; ++i)
  {
    const Matrix3 m = Inverse(frame).matrix;
    frame = Mean(
      frame, { { { { m[0][0], m[1][0], m[2][0] }, { m[0][1], m[1][1], m[2][1] }, { m[0][2], m[1][2], m[2][2] } } } });
  }
  frame.offset = grid.indexToPoint({ std::round(index[0]), std::round(index[1]), std::round(index[2]) });
  return frame;
}

/** For each column of `m`, the row that it runs along most. */
Index3
NearestAxes(const Matrix3 & m, int dimension)
{
  const auto fit = [&](const Index3 & a) { return std::abs(m[a[0]][0] * m[a[1]][1] * m[a[2]][2]); };
  Index3 best{ 0, 1, 2 };
  for (Index3 order = best; std::next_permutation(order.begin(), order.begin() + dimension);)
  {
    best = fit(order) > fit(best) ? order : best;
  }
  return best;
}

Vector3
MiddleOf(const Geometry & grid)
{
  return 0.5 * (ToVector(grid.size) - Vector3{ 1, 1, 1 });
}
} // namespace

Halfway::Halfway(const Both<Geometry> & grids, const Affine & linear, int lead)
{
  const Geometry & first = grids[lead];
  const Geometry & second = grids[1 - lead];
  const Affine across = lead == 0 ? linear : Inverse(linear);
  const Affine frame = FrameAt(first, MiddleOf(first));
  const Affine other = FrameAt(second, Inverse(second.indexToPoint)(across(frame.offset)));
  const Matrix3 between = (Inverse(other) * across * frame).matrix;
  Both<Index3> axes;
  axes[lead] = { 0, 1, 2 };
  const Index3 & partner = axes[1 - lead] = NearestAxes(between, first.dimension);
  Affine reorder = Scaling({});
  for (int a = 0; a < 3; ++a)
  {
    reorder.matrix[partner[a]][a] = between[partner[a]][a] < 0 ? -1 : 1;
  }
  m_Frames[1 - lead] = other * reorder * Inverse(frame);

  const Both<Affine> legs = Split(linear);
  Vector3 spacing{};
  Vector3 start{};
  m_Grid.dimension = first.dimension;
  for (int a = 0; a < 3; ++a)
  {
    spacing[a] = std::sqrt(Spacing(first)[a] * Spacing(second)[partner[a]]);
    Both<double> low{};
    Both<double> high{};
    for (int side = 0; side < 2; ++side)
    {
      const Affine toHere = Inverse(legs[side] * frame) * grids[side].indexToPoint;
      const Vector3 middle = MiddleOf(grids[side]);
      const double reach = middle[axes[side][a]] * Norm(toHere.Linear(Affine{}.matrix[axes[side][a]]));
      low[side] = (toHere(middle)[a] - reach) / spacing[a];
      high[side] = (toHere(middle)[a] + reach) / spacing[a];
    }
    // A deformation may bring together what the linear map leaves apart. A tie must not turn on rounding errors.
    constexpr double margin = 6;
    constexpr double slack = 0.37;
    start[a] = std::ceil(std::max(std::max(low[0], low[1]) - margin, std::min(low[0], low[1])) - slack);
    const double end = std::floor(std::min(std::min(high[0], high[1]) + margin, std::max(high[0], high[1])) + slack);
    const bool flat = first.size[a] == 1 && second.size[partner[a]] == 1;
    m_Grid.size[a] = flat ? 1 : static_cast<int>(std::max(end - start[a] + 1, 2.0));
    start[a] = flat ? 0 : start[a];
  }
  m_Grid.indexToPoint = frame * Scaling(spacing) * Translation(start);
}

Both<Affine>
Halfway::Split(const Affine & linear) const
{
  const Affine half = SquareRoot(Inverse(m_Frames[1]) * linear * m_Frames[0]);
  return { m_Frames[0] * Inverse(half), m_Frames[1] * half };
}

CoarseMap
Halfway::Join(const Volume & toFixed,
              const Volume & toMoving,
              const Index3 & factors,
              const Affine & linear,
              const Geometry & fixed) const
{
  if (toMoving.Empty())
  {
    return {};
  }
  const int d = fixed.dimension;
  const int length = fixed.size[0];
  const Affine toNodes = Inverse(Split(linear)[0] * Coarsen(m_Grid, factors).indexToPoint) * fixed.indexToPoint;
  const Affine toVoxels = Inverse(toNodes);
  const PointMap exact(const_cast<Volume &>(toFixed).AsField(), Affine{});
  CoarseMap map{ Volume(fixed.size, d) };
  ForEachBlock(fixed.size, [&](const RowBlock & block) {
    // The fixed leg sends h + e to h where e + toFixed(h + e) = 0. Each row starts from the e of the last.
    Volume e = Volume::Rows(length, 3);
    Volume leg = Volume::Rows(length, 3);
    std::vector<float> miss(length);
    for (const auto [y, z] : block)
    {
      const auto sample = [&, y = y, z = z](const Volume & of) {
        SampleRow({ &of, d, toNodes }, y, z, { 0, length }, e.Row(0, 0), leg.Row(0, 0), e.Pitch());
      };
      constexpr float tolerance = 2e-3F; // nodes
      const auto far = [](float each) { return !(each < tolerance); };
      for (int i = 0; i < 8 && (i == 0 || std::count_if(miss.begin(), miss.end(), far) > length / 50); ++i)
      {
        sample(toFixed);
        std::fill(miss.begin(), miss.end(), 0.0F);
        for (int c = 0; c < d; ++c)
        {
          float * const shift = e.Row(0, 0, c);
          const float * const read = leg.Row(0, 0, c);
          for (int x = 0; x < length; ++x)
          {
            miss[x] += std::abs(shift[x] + read[x]);
            shift[x] = -read[x];
          }
        }
      }
      // That iteration fails where the leg stretches twofold, and is slow where it squeezes.
      for (int x = 0; x < length; ++x)
      {
        if (far(miss[x]))
        {
          const Vector3 h = toNodes(ToVector({ x, y, z }));
          const Vector3 found = exact.Invert(h, h + e.VectorAt({ std::max(x - 1, 0), 0, 0 })).point - h;
          for (int c = 0; c < d; ++c)
          {
            e.At({ x, 0, 0 }, c) = static_cast<float>(found[c]);
          }
        }
      }
      sample(toMoving);
      for (int i = 0; i < d * d; ++i)
      {
        float * const out = map.displacement.Row(y, z, i / d);
        const float * const shift = e.Row(0, 0, i % d);
        const float * const read = leg.Row(0, 0, i % d);
        const auto weight = static_cast<float>(toVoxels.matrix[i / d][i % d]);
        for (int x = 0; x < length; ++x)
        {
          out[x] += weight * (shift[x] + read[x]);
        }
      }
    }
  });
  return map;
}
} // namespace itk::ocrdir
