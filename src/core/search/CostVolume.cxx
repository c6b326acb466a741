#include "search/CostVolume.h"

#include "plan/Constants.h"
#include "grid/Smooth.h"
#include "grid/Transfer.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "search/CostVolume.cxx"
#include <hwy/foreach_target.h>

#include "grid/Simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace itk::ocrdir::HWY_NAMESPACE
{
/** Along a row, the squared difference under one shift; `unknown` where the shifted descriptor is lacking. */
Range
ShiftedCosts(const Volume & fixed,
             const Volume & warped,
             const Index3 & shift,
             double unknown,
             int y,
             int z,
             float * out)
{
  const Index3 & size = fixed.Size();
  const bool within = y + shift[1] >= 0 && y + shift[1] < size[1] && z + shift[2] >= 0 && z + shift[2] < size[2];
  const float * first = fixed.Row(y, z);
  const float * second = within ? warped.Row(y + shift[1], z + shift[2]) + shift[0] : first;
  for (int x = 0; x < size[0]; x += Width)
  {
    V sum = Zero();
    for (int c = 0; c < fixed.Channels(); ++c)
    {
      const V difference = Get(first + c * fixed.Pitch() + x) - Get(second + c * fixed.Pitch() + x);
      sum = hn::MulAdd(difference, difference, sum);
    }
    const V at = Positions(x + shift[0]);
    const Mask known = hn::And(IsNumber(sum), hn::And(hn::Ge(at, Zero()), hn::Lt(at, Splat(within ? size[0] : 0))));
    Put(hn::IfThenElse(known, sum, Splat(unknown)), out + x);
  }
  return { 0, size[0] };
}

/** For a row of nodes, the shift that minimises C(s) + theta |s - v|^2, with lengths in `steps`. */
void
ChooseShifts(const std::vector<Volume> & costs,
             const std::vector<Index3> & shifts,
             const Vector3 & steps,
             double theta,
             const Volume & guide,
             int y,
             int z,
             Volume & chosen)
{
  for (int x = 0; x < guide.Size()[0]; x += Width)
  {
    V least = Splat(std::numeric_limits<float>::max());
    V best[3] = { Zero(), Zero(), Zero() };
    for (std::size_t k = 0; k < shifts.size(); ++k)
    {
      V cost = Get(costs[k].Row(y, z) + x);
      for (int a = 0; a < guide.Channels(); ++a)
      {
        const V away = Splat(shifts[k][a]) - Get(guide.Row(y, z, a) + x);
        cost = hn::MulAdd(Splat(theta * steps[a] * steps[a]) * away, away, cost);
      }
      const Mask better = hn::Lt(cost, least);
      least = hn::Min(cost, least);
      OCRDIR_UNROLL
      for (int a = 0; a < 3; ++a)
      {
        best[a] = hn::IfThenElse(better, Splat(shifts[k][a]), best[a]);
      }
    }
    for (int a = 0; a < guide.Channels(); ++a)
    {
      Put(best[a], chosen.Row(y, z, a) + x);
    }
  }
}
} // namespace itk::ocrdir::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace itk::ocrdir
{
HWY_EXPORT(ShiftedCosts);
HWY_EXPORT(ChooseShifts);

namespace
{
void
SmoothRepeatedly(const Geometry & grid, int passes, Volume & values)
{
  Volume spare(values.Size(), values.Channels());
  for (int pass = 0; pass < passes; ++pass)
  {
    Smooth(values, values.Channels(), SmoothingWeights(grid, 0.25), false, spare);
    std::swap(values, spare);
  }
}

/** The mean cost with no shift. A shift out of the image costs the same, so that it neither draws nor repels. */
double
MeanCost(const Volume & fixed, const Volume & warped)
{
  std::array<double, 2> sums{};
  Volume row = Volume::Rows(fixed.Size()[0], 1);
  ForEachNode({ {}, { 1, fixed.Size()[1], fixed.Size()[2] } }, [&](const Index3 & at) {
    HWY_DYNAMIC_DISPATCH(ShiftedCosts)(fixed, warped, {}, 0, at[1], at[2], row.Row(0, 0));
    for (int x = 0; x < fixed.Size()[0]; ++x)
    {
      sums = { sums[0] + row.Row(0, 0)[x], sums[1] + (row.Row(0, 0)[x] > 1e-3F ? 1 : 0) };
    }
  });
  return sums[0] / std::max(sums[1], 1.0) + 1e-9;
}
} // namespace

Volume
SearchShifts(const ScalarImage & fixed, const Volume & warped, const Index3 & factors, int reach)
{
  const Geometry grid = Coarsen(fixed.grid, factors);
  const Vector3 steps = 1 / FinestSpacing(fixed.grid) * Spacing(fixed.grid);
  std::vector<Index3> shifts;
  ForEachNode({ { -reach, -reach, -reach }, { reach + 1, reach + 1, reach + 1 } }, [&](const Index3 & shift) {
    const auto fits = [&](int a) { return 2 * std::abs(shift[a]) < fixed.grid.size[a]; };
    if (fits(0) && fits(1) && fits(2) && Norm(Scaling(steps).Linear(ToVector(shift))) < reach + 0.5)
    {
      shifts.push_back(shift);
    }
  });

  const double mean = MeanCost(fixed.values, warped);
  std::vector<Volume> costs(shifts.size());
  ParallelFor(static_cast<int>(shifts.size()), [&](int k) {
    costs[k] = Volume(grid.size);
    const auto produce = [&](int y, int z, Volume & rows) {
      return HWY_DYNAMIC_DISPATCH(ShiftedCosts)(fixed.values, warped, shifts[k], mean, y, z, rows.Row(0, 0));
    };
    Restrict(fixed.grid.size, factors, 0, produce, costs[k]);
    SmoothRepeatedly(grid, tuned::SmoothingPasses[0], costs[k]);
  });

  Volume guide(grid.size, grid.dimension);
  for (const double theta : tuned::Couplings)
  {
    ForEachRow(grid.size, [&](int y, int z) {
      HWY_DYNAMIC_DISPATCH(ChooseShifts)(costs, shifts, steps, theta * mean, guide, y, z, guide);
    });
    SmoothRepeatedly(grid, tuned::SmoothingPasses[1], guide);
  }
  ForEachNode({ {}, grid.size }, [&](const Index3 & node) {
    for (int a = 0; a < grid.dimension; ++a)
    {
      guide.At(node, a) /= static_cast<float>(factors[a]);
    }
  });
  return guide;
}
} // namespace itk::ocrdir
#endif
