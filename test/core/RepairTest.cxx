#include "core/Fields.h"
#include "fold/Check.h"

namespace itk::ocrdir
{
namespace
{
constexpr std::array<Index3, 2> Sizes{ { { 64, 56, 1 }, { 24, 22, 20 } } };

void
ExpectRepaired(TestField & field, double floor = 0)
{
  RunWithThreads(2, {}, [&] { RepairField(field.View(), { DefaultCriterion, floor }); });
  EXPECT_EQ(field.Check().folds, 0U);
  double least = 1;
  ForEachNode(field.Cells(), [&](const Index3 & cell) { least = std::min(least, field.Least(cell, 3)); });
  EXPECT_GT(least, 0);
  EXPECT_GE(field.Check().indicatorMinimum, floor);
}

/** Smooth waves, just strong enough to fold 2 % of the cells. */
TestField
SmoothlyFolded(const Geometry & grid, unsigned seed)
{
  const std::array waves{ Waves(3 * seed, 14), Waves(3 * seed + 1, 14), Waves(3 * seed + 2, 14) };
  for (double gain = 2;; gain *= 1.02)
  {
    TestField field(grid, [&](const Vector3 & x) {
      return gain * Vector3{ waves[0](x), waves[1](x), grid.dimension == 3 ? waves[2](x) : 0 };
    });
    if (50 * field.Check().folds >= Count(field.Cells().end))
    {
      return field;
    }
  }
}
} // namespace

TEST(Repair, SmoothFieldsChangeLittleAndOnlyNearFolds)
{
  unsigned seed = 0;
  for (const Index3 & size : Sizes)
  {
    for (int trial = 0; trial < 6; ++trial)
    {
      const Geometry grid = Grids(size)[trial % 3];
      TestField before = SmoothlyFolded(grid, ++seed);
      TestField after = before;
      ExpectRepaired(after);
      std::vector<Vector3> tight;
      ForEachNode(before.Cells(), [&](const Index3 & cell) {
        if (before.Least(cell, 2) < 0.1)
        {
          tight.push_back(ToVector(cell) + Vector3{ 0.5, 0.5, grid.dimension == 3 ? 0.5 : 0 });
        }
      });
      ForEachNode({ {}, size }, [&](const Index3 & node) {
        const double move = Norm(Inverse(grid.indexToPoint).Linear(after.View().Get(node) - before.View().Get(node)));
        EXPECT_LT(move, 3) << seed;
        EXPECT_TRUE(move == 0 || std::any_of(tight.begin(), tight.end(),
                                             [&](const Vector3 & c) { return Norm(c - ToVector(node)) <= 4.5; }))
          << seed;
      });
    }
  }
}

TEST(Repair, UnfoldsNoiseSwirlsAndMirroredPatches)
{
  for (const Index3 & size : Sizes)
  {
    for (const Geometry & grid : Grids(size))
    {
      const Vector3 middle = 0.5 * (ToVector(size) - Vector3{ 1, 1, 1 });
      const auto swirl = [&](const Vector3 & x) {
        return Rotation({ 0, 0, 6 * std::exp(-std::pow(Norm(x - middle) / 5, 2)) }, middle)(x) - x;
      };
      const auto mirror = [&](const Vector3 & x) {
        return Vector3{ Norm(x - middle) < 5 ? 2 * (middle[0] - x[0]) : 0, 0, 0 };
      };
      for (TestField field : { NoiseField(grid, size[0], 1.2), TestField(grid, swirl), TestField(grid, mirror) })
      {
        ASSERT_GT(field.Check().folds, 0U);
        ExpectRepaired(field);
      }
    }
  }
}

TEST(Repair, FillsAHoleInAHarmonicFieldExactlyOnAnyGrid)
{
  const Index3 hole{ 4, 3, 2 };
  for (const Geometry & grid : Grids({ 9, 8, 5 }))
  {
    TestField field(grid, [&](const Vector3 & index) {
      const Vector3 x = Scaling(Spacing(grid))(index);
      return Vector3{ 0.01 * (x[0] * x[0] - x[2] * x[2]), 0, 0 };
    });
    const Vector3 truth = field.View().Get(hole);
    field.View().Set(hole, { std::nan(""), 0, 0 });
    EXPECT_EQ(RepairField(field.View(), {}).nodesMoved, 1U);
    EXPECT_LT(Norm(field.View().Get(hole) - truth), 1e-5);
  }
}

TEST(Repair, AKnotBetweenThickSlicesStaysLocal)
{
  // Each slice lies some pixels off its neighbours, which is a mild shear in physical space.
  const Geometry grid{ 3, { 72, 72, 7 }, Scaling({ 1, 1, 8 }) };
  const Vector3 middle{ 35.5, 35.5, 3 };
  const TestField before(grid, [&](const Vector3 & x) {
    const double angle = 6 * std::exp(-std::pow(Norm(Scaling({ 1, 1, 8 })(x - middle)) / 4, 2));
    return Rotation({ 0, 0, angle }, middle)(x) - x + Vector3{ 3 * std::cos(Pi * x[2]), 0, 0 };
  });
  TestField after = before;
  const FoldSummary proof = RepairAndProve(after.View(), {}, {});
  EXPECT_EQ(after.Check().folds, 0U);
  EXPECT_GT(proof.knot.width, 0);
  EXPECT_LT(Norm(ToVector(proof.knot.node) - middle), 12);
  double reach = 0;
  TestField original = before;
  ForEachNode({ {}, grid.size }, [&](const Index3 & node) {
    if (after.View().Get(node) != original.View().Get(node))
    {
      reach = std::max(reach, Norm(ToVector(node) - middle));
    }
  });
  EXPECT_LT(reach, 18);
}

TEST(Repair, RefillsANodeOfAHarmonicFieldExactlyOnThickSlices)
{
  const Geometry grid{ 3, { 9, 9, 7 }, Scaling({ 1, 1, 8 }) };
  // Its Laplacian is zero in physical space. Equal weights would miss the node by 0.21.
  const auto harmonic = [](const Vector3 & x) { return Vector3{ 0, (x[0] * x[0] - 64 * x[2] * x[2]) / 100, 0 }; };
  TestField field(grid, harmonic);
  const Index3 node{ 4, 4, 3 };
  const Vector3 before = field.View().Get(node);
  field.View().Set(node, { NAN, NAN, NAN });
  RepairField(field.View(), {});
  EXPECT_LT(Norm(field.View().Get(node) - before), 1e-4);
}

TEST(Repair, ReachesAFloorAndThenChangesNothing)
{
  TestField field = SmoothlyFolded(Grids(Sizes[1])[2], 40);
  ExpectRepaired(field, 0.2);
  const std::vector<float> once = field.values;
  EXPECT_EQ(RepairField(field.View(), { DefaultCriterion, 0.2 }).nodesMoved, 0U);
  EXPECT_EQ(field.values, once);
}

TEST(Repair, AProofOfWhatChangedIsThatOfTheWholeField)
{
  for (const Index3 & size : { Index3{ 21, 140, 1 }, { 11, 36, 35 } })
  {
    // The check's tiles meet at these rows. One spike is a fold, the next only too tight, the last invalid.
    for (const int row : { size[2] > 1 ? 15 : 63, size[2] > 1 ? 16 : 64 })
    {
      for (const double spike : { 1.6, 0.9, std::nan("") })
      {
        const Index3 culprit{ 5, row, size[2] > 1 ? row : 0 };
        TestField proven(Grids(size)[2], [&](const Vector3 & x) {
          return Vector3{ 0, Nearest(x) == culprit ? spike : 0, 0 };
        });
        TestField repaired = proven;
        const FoldSummary proof = RepairAndProve(proven.View(), { DefaultCriterion, 0.2 }, {});
        ExpectRepaired(repaired, 0.2);
        EXPECT_EQ(proven.values, repaired.values);
        const auto figures = [](const FoldSummary & s) {
          return std::tuple(s.folds, s.invalid, s.indicatorMinimum, s.indicatorNode, s.jacobianSum, s.logSquareSum);
        };
        EXPECT_EQ(figures(proof), figures(repaired.Check()));
      }
    }
  }
}

TEST(Repair, PinnedNodesKeepTheirBytesOrAreNamed)
{
  const Index3 culprit{ 4, 4, 0 };
  const TestField folded({ 2, { 9, 9, 1 }, {} }, [&](const Vector3 & x) {
    return Vector3{ Nearest(x) == culprit ? 1.5 : 0, 0, 0 };
  });
  TestField field = folded;
  RepairField(field.View(), {}, [&](const Index3 & node) { return node == culprit; });
  EXPECT_EQ(field.View().Get(culprit), (Vector3{ 1.5, 0, 0 }));
  EXPECT_EQ(field.Check().folds, 0U);

  // The second mask leaves neighbours free, but no move of theirs can put the two pinned columns in order.
  for (const NodePredicate & pinned :
       std::array<NodePredicate, 2>{ [](const Index3 &) { return true; },
                                     [](const Index3 & n) {
                                       return n != Index3{ 4, 3, 0 } && n != Index3{ 5, 3, 0 };
                                     } })
  {
    field = folded;
    try
    {
      RepairField(field.View(), {}, pinned);
      ADD_FAILURE() << "a pinned fold was called repaired";
    }
    catch (const Error & error)
    {
      EXPECT_EQ(error.input, "Mask");
      EXPECT_NE(std::string(error.what()).find("index (4, "), std::string::npos) << error.what();
    }
  }
}
} // namespace itk::ocrdir
