#include "core/Support.h"
#include "grid/Algebra.h"
#include "grid/Rows.h"
#include "grid/Sample.h"
#include "grid/Smooth.h"
#include "grid/Transfer.h"
#include "grid/Workspace.h"

namespace itk::ocrdir
{
TEST(Grid, AlgebraMatchesPlainLoops)
{
  OnEveryInstructionSet([] {
    const Index3 size{ 37, 30, 9 };
    const Volume a = Noise(size, 1, 1);
    const Volume b = Noise(size, 1, 2);
    Volume out(size);
    Combine(2, a, -3, b, out);
    double dot = 0;
    ForEachNode({ {}, size }, [&](const Index3 & node) {
      dot += a.At(node) * b.At(node);
      EXPECT_NEAR(out.At(node), 2 * a.At(node) - 3 * b.At(node), 1e-6);
    });
    EXPECT_NEAR(Dot(a, b), dot, 1e-3);
  });
}

TEST(Grid, AWorkspaceLendsAgainWhatWasDroppedAndNeverWhatIsHeld)
{
  std::mt19937 random(1);
  std::array<Volume, 8> held;
  {
    Workspace workspace(Volume::Bytes({ 40, 9, 5 }, 6));
    const float * const first = workspace.Take({ 40, 9, 5 }, 3).Row(0, 0);
    EXPECT_EQ(workspace.Take({ 7, 3, 2 }).Row(0, 0), first);
    for (int turn = 0; turn < 200; ++turn)
    {
      const std::size_t slot = random() % held.size();
      held[slot] = workspace.Take({ 1 + static_cast<int>(random() % 60), 9, 5 }, 1 + static_cast<int>(random() % 7));
      held[slot].Fill(static_cast<float>(slot));
    }
  }
  for (std::size_t slot = 0; slot < held.size(); ++slot)
  {
    ForEachNode({ {}, held[slot].Size() }, [&](const Index3 & node) {
      EXPECT_EQ(held[slot].At(node, 0), slot);
      EXPECT_EQ(held[slot].At(node, held[slot].Channels() - 1), slot);
    });
  }
}

TEST(Grid, RowsOfAFieldAreStoredAndLoadedAsByPlainLoops)
{
  OnEveryInstructionSet([] {
    const Matrix3 mix{ { { 1, 2, 0.5 }, { -1, 0.3, 2 }, { 0, 1, -3 } } };
    const Vector3 start{ 4, -2, 1 };
    const Vector3 step{ 0.1, 0, -0.2 };
    for (const int length : { 3, 16, 37 })
    {
      const Geometry grid{ 3, { length, 1, 1 }, {} };
      const Volume shifts = Noise(grid.size, 3, length);
      std::vector<float> stored(3 * Count(grid.size) + 1, 7);
      StoreShifts(start, step, mix, shifts.Row(0, 0), shifts.Pitch(), length, stored.data());
      EXPECT_EQ(stored.back(), 7);

      const FieldView field = FieldView::Interleaved(grid, stored.data(), false);
      stored[4] = std::numeric_limits<float>::infinity();
      Volume loaded(grid.size, 3);
      LoadShifts(field, {}, length, mix, loaded.Row(0, 0), loaded.Pitch());
      ValueRange expected;
      for (Index3 node{}; node[0] < length; ++node[0])
      {
        if (node[0] != 1)
        {
          const Vector3 u = start + node[0] * step + Affine{ mix, {} }(shifts.VectorAt(node));
          EXPECT_LT(Norm(field.Get(node) - u), 1e-5);
          EXPECT_LT(Norm(loaded.VectorAt(node) - Affine{ mix, {} }(u)), 1e-4);
          expected.Include({ loaded.At(node), loaded.At(node), 1 });
        }
      }
      EXPECT_TRUE(std::isnan(loaded.At({ 1, 0, 0 })));
      const ValueRange range = RangeOf(loaded.Row(0, 0), length);
      EXPECT_EQ(std::tie(range.low, range.high, range.count), std::tie(expected.low, expected.high, expected.count));
    }
  });
}

TEST(Grid, InterpolationReproducesPolynomials)
{
  OnEveryInstructionSet([] {
    for (const Index3 size : { Index3{ 30, 30, 1 }, { 30, 30, 30 } })
    {
      for (const bool cubic : { false, true })
      {
        const auto f = [&](const Vector3 & x, int) {
          return 0.1 * x[0] * x[1] - x[2] + (cubic ? 0.01 * std::pow(x[0] - 15, 3) + 0.1 * x[1] * x[1] : 0);
        };
        const Volume values = Tabulate(size, 1, f);
        const Volume spline = SplineCoefficients(values);
        const Affine toIndex = Translation({ 11.3, 12.6, size[2] > 1 ? 13.2 : 0 }) * Scaling({ 0.37, 0.9, 0.7 });
        const Volume sampled =
          Resample({ &values, DimensionOf(size), toIndex, {}, cubic ? &spline : nullptr, std::nullopt },
                   { 19, 5, std::min(size[2], 4) });
        ForEachNode({ {}, sampled.Size() },
                    [&](const Index3 & node) { EXPECT_NEAR(sampled.At(node), f(toIndex(ToVector(node)), 0), 2e-4); });
      }
    }
  });
}

TEST(Grid, TransfersAreTentWeights)
{
  OnEveryInstructionSet([] {
    const Index3 size{ 38, 13, 7 };
    for (const Index3 factors : { Index3{ 2, 2, 2 }, { 1, 2, 1 }, { 3, 1, 4 }, { 4, 3, 2 } })
    {
      const Volume fine = Noise(size, 1, 3);
      const Volume coarse = Noise(Coarsen(size, factors), 1, 4);
      Volume restricted(coarse.Size());
      Restrict(fine, factors, restricted);
      Volume expected(coarse.Size());
      Volume rows = Volume::Rows(size[0], 1);
      ForEachNode({ {}, size }, [&](const Index3 & node) {
        double prolonged = 0;
        ForEachNode({ {}, coarse.Size() }, [&](const Index3 & parent) {
          const auto tent = [&](int a) { return std::max(0.0, 1 - std::abs(1.0 * node[a] / factors[a] - parent[a])); };
          const double weight = tent(0) * tent(1) * tent(2);
          prolonged += weight * coarse.At(parent);
          expected.At(parent) += static_cast<float>(weight * fine.At(node) / static_cast<double>(Count(factors)));
        });
        ProlongRow(coarse, 1, factors, node[1], node[2], { 0, size[0] }, rows.Row(0, 0), rows.Pitch());
        EXPECT_NEAR(rows.Row(0, 0)[node[0]], prolonged, 1e-5);
      });
      ForEachNode({ {}, coarse.Size() },
                  [&](const Index3 & node) { EXPECT_NEAR(restricted.At(node), expected.At(node), 1e-5); });
    }
  });
}

TEST(Grid, SmoothingScalesACosineByItsSymbol)
{
  OnEveryInstructionSet([] {
    const Index3 size = SmallSizes[1];
    const Vector3 weights{ 0.25, 0.1, 0.2 };
    const auto wave = [&](const Vector3 & x, int a) { return std::cos(2 * Pi * (x[a] + 0.5) / size[a]); };
    const Volume in = Tabulate(size, 3, wave);
    Volume out(size, 3);
    Smooth(in, 3, weights, false, out);
    for (int a = 0; a < 3; ++a)
    {
      const double gain = 1 - 2 * weights[a] * (1 - std::cos(2 * Pi / size[a]));
      ForEachNode({ {}, size },
                  [&](const Index3 & node) { EXPECT_NEAR(out.At(node, a), gain * in.At(node, a), 1e-6); });
    }
  });
}

TEST(Grid, LevelsGoByPhysicalSize)
{
  const Geometry thick{ 3, { 200, 200, 40 }, Scaling({ 1, 1, 4 }) };
  EXPECT_EQ(FactorsFor(thick, 4, 6), (Index3{ 4, 4, 1 }));
  EXPECT_EQ(FactorsFor(thick, 8, 6), (Index3{ 8, 8, 2 }));
  EXPECT_EQ(FactorsFor({ 3, { 64, 64, 6 }, {} }, 4, 6), (Index3{ 4, 4, 1 }));
}

TEST(Grid, AFailingTaskReachesTheCaller)
{
  const auto body = [] { ParallelFor(100, [](int i) { return i == 57 ? throw Error("task") : void(); }); };
  EXPECT_THROW(RunWithThreads(4, {}, body), Error);
}

#if defined(__linux__) && !defined(OCRDIR_SANITIZED) // elsewhere, memory that is never touched is not free
TEST(Grid, InterpolatesChannelsBeyondThirtyTwoBitOffsets)
{
  const Index3 size{ 1024, 1024, 350 };
  Volume huge(size, 6);
  const auto value = [](const Vector3 & at, int c) { return at[0] + 2 * at[1] + 3 * at[2] + c; };
  ForEachNode({ { 0, 1020, 348 }, { 32, 1022, 350 } }, [&](const Index3 & node) {
    for (int c = 0; c < 6; ++c)
    {
      huge.At(node, c) = static_cast<float>(value(ToVector(node), c));
    }
  });
  const Affine toIndex = Translation({ 0.25, 1020.5, 348.75 });
  OnEveryInstructionSet([&] {
    const Volume row = Resample({ &huge, 3, toIndex, {}, nullptr, std::nullopt }, { 20, 1, 1 });
    for (int i = 0; i < 20 * 6; ++i)
    {
      ASSERT_NEAR(row.At({ i / 6, 0, 0 }, i % 6), value(toIndex(ToVector({ i / 6, 0, 0 })), i % 6), 1e-2);
    }
  });
}
#endif
} // namespace itk::ocrdir
