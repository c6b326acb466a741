#include "search/CostVolume.h"

#include "flow/CoarseMap.h"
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
/** Along a row, the squared difference under each shift from `first` on along x, one to a channel of `out`; `unknown`
 * where the shifted descriptor is lacking. */
template <int Channels>
void
ShiftedCostsOf(const Volume & fixed,
               const Volume & warped,
               const Index3 & first,
               double unknown,
               int y,
               int z,
               Volume & out)
{
  const Index3 size = fixed.Size();
  const std::ptrdiff_t pitch = fixed.Pitch();
  const bool within = y + first[1] >= 0 && y + first[1] < size[1] && z + first[2] >= 0 && z + first[2] < size[2];
  const float * const own = fixed.Row(y, z);
  const float * const other = (within ? warped.Row(y + first[1], z + first[2]) : own) + first[0];
  float * const costs = out.Row(0, 0);
  for (int x = 0, count = out.Channels(); x < size[0]; x += Width)
  {
    V here[Channels];
    OCRDIR_UNROLL
    for (int c = 0; c < Channels; ++c)
    {
      here[c] = Get(own + c * pitch + x);
    }
    V at = Positions(x + first[0]);
    for (int k = 0; k < count; ++k, at = at + Splat(1))
    {
      V sum = Zero();
      OCRDIR_UNROLL
      for (int c = 0; c < Channels; ++c)
      {
        const V difference = here[c] - Get(other + c * pitch + x + k);
        sum = hn::MulAdd(difference, difference, sum);
      }
      const Mask known = hn::And(IsNumber(sum), hn::And(hn::Ge(at, Zero()), hn::Lt(at, Splat(within ? size[0] : 0))));
      Put(hn::IfThenElse(known, sum, Splat(unknown)), costs + k * pitch + x);
    }
  }
}

void
ShiftedCosts(const Volume & fixed,
             const Volume & warped,
             const Index3 & first,
             double unknown,
             int y,
             int z,
             Volume & out)
{
  (fixed.Channels() == 4 ? ShiftedCostsOf<4> : ShiftedCostsOf<6>)(fixed, warped, first, unknown, y, z, out);
}

/** For a row of nodes, the shift that minimises C(s) + theta |s - v|^2, with lengths in `steps`. It replaces v in
 * `guide`. The channels of costs[i] are for the shifts from firsts[i] on along x. */
void
ChooseShifts(const std::vector<Volume> & costs,
             const std::vector<Index3> & firsts,
             const Vector3 & steps,
             double theta,
             int y,
             int z,
             Volume & guide)
{
  for (int x = 0; x < guide.Size()[0]; x += Width)
  {
    V least = Splat(std::numeric_limits<float>::max());
    V best[3] = { Zero(), Zero(), Zero() };
    const auto penalty = [&](int a, int shift) HWY_ATTR {
      const V away = a < guide.Channels() ? Splat(shift) - Get(guide.Row(y, z, a) + x) : Zero();
      return Splat(theta * steps[a] * steps[a]) * away * away;
    };
    for (std::size_t i = 0; i < firsts.size(); ++i)
    {
      const V across = penalty(1, firsts[i][1]) + penalty(2, firsts[i][2]);
      for (int k = 0; k < costs[i].Channels(); ++k)
      {
        const V cost = Get(costs[i].Row(y, z, k) + x) + across + penalty(0, firsts[i][0] + k);
        const Mask better = hn::Lt(cost, least);
        least = hn::Min(cost, least);
        OCRDIR_UNROLL
        for (int a = 0; a < 3; ++a)
        {
          best[a] = hn::IfThenElse(better, Splat(firsts[i][a] + (a == 0 ? k : 0)), best[a]);
        }
      }
    }
    for (int a = 0; a < guide.Channels(); ++a)
    {
      Put(best[a], guide.Row(y, z, a) + x);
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
    HWY_DYNAMIC_DISPATCH(ShiftedCosts)(fixed, warped, {}, 0, at[1], at[2], row);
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
  const Index3 & size = fixed.grid.size;
  const Index3 coarse = FactorsFor(fixed.grid, 4 * FinestSpacing(fixed.grid), 4);
  const Geometry grid = Coarsen(fixed.grid, coarse);
  const Vector3 steps = 1 / FinestSpacing(fixed.grid) * Spacing(fixed.grid);
  std::vector<Index3> firsts;
  ForEachNode({ { 0, -reach, -reach }, { 1, reach + 1, reach + 1 } }, [&](Index3 shift) {
    const auto allowed = [&] {
      const auto fits = [&](int a) { return 2 * std::abs(shift[a]) < size[a]; };
      return fits(0) && fits(1) && fits(2) && Norm(Scaling(steps).Linear(ToVector(shift))) < reach + 0.5;
    };
    for (shift[0] = -reach; shift[0] <= 0 && !allowed(); ++shift[0])
    {}
    shift[0] <= 0 ? firsts.push_back(shift) : void();
  });

  const double mean = MeanCost(fixed.values, warped);
  std::vector<Volume> costs(firsts.size());
  ParallelFor(static_cast<int>(firsts.size()), [&](int i) {
    costs[i] = Volume(grid.size, 1 - 2 * firsts[i][0]);
    const auto produce = [&](int y, int z, Volume & rows) {
      HWY_DYNAMIC_DISPATCH(ShiftedCosts)(fixed.values, warped, firsts[i], mean, y, z, rows);
      return Range{ 0, size[0] };
    };
    Restrict(size, coarse, 0, produce, costs[i]);
    SmoothRepeatedly(grid, tuned::SmoothingPasses[0], costs[i]);
  });

  Volume guide(grid.size, grid.dimension);
  for (const double theta : tuned::Couplings)
  {
    ParallelFor(grid.size[1] * grid.size[2], [&](int row) { // each is a long task
      const auto [z, y] = std::pair(row / grid.size[1], row % grid.size[1]);
      HWY_DYNAMIC_DISPATCH(ChooseShifts)(costs, firsts, steps, theta * mean, y, z, guide);
    });
    SmoothRepeatedly(grid, tuned::SmoothingPasses[1], guide);
  }
  ForEachNode({ {}, grid.size }, [&](const Index3 & node) {
    for (int a = 0; a < grid.dimension; ++a)
    {
      guide.At(node, a) /= static_cast<float>(coarse[a]);
    }
  });
  return Regrid({ std::move(guide), coarse }, fixed.grid, factors, false);
}
} // namespace itk::ocrdir
#endif
