#include "core/Fields.h"

namespace itk::ocrdir
{
TEST(Fold, OneMovedNodeHidesAFoldFromCentralDifferences)
{
  OnEveryInstructionSet([] {
    for (const int depth : { 1, 9 })
    {
      for (const Geometry & grid : Grids({ 9, 9, depth }))
      {
        TestField field(grid, [&](const Vector3 & x) {
          return Vector3{ Nearest(x) == Index3{ 4, 4, depth / 2 } ? 1.5 : 0, 0, 0 };
        });
        const FoldSummary summary = field.Check();
        EXPECT_NEAR(summary.indicatorMinimum, -0.5, 1e-5);
        EXPECT_NEAR(summary.jacobianMinimum, 0.25, 1e-5);
        EXPECT_NEAR(summary.nonDiffeomorphicVolume, depth == 1 ? 0.5 : 1.0 / 3, 1e-5);
        EXPECT_EQ(RepairField(field.View(), {}).nodesMoved, 1U);
        EXPECT_EQ(field.Check().folds, 0U);
      }
    }
  });
}

TEST(Fold, LinearFieldsHaveTheirDeterminantOnAnyGrid)
{
  const auto expect = [](const Geometry & grid, const Vector3 & gains, double determinant) {
    const Affine toIndex = Inverse(grid.indexToPoint);
    const FoldSummary summary =
      TestField(grid, [&](const Vector3 & x) { return toIndex.Linear(Scaling(gains)(grid.indexToPoint(x))); }).Check();
    EXPECT_EQ(summary.folds, 0U);
    for (const double value :
         { summary.indicatorMinimum, summary.jacobianMinimum, summary.JacobianMean(), summary.jacobianMaximum })
    {
      EXPECT_NEAR(value, determinant, 1e-4);
    }
  };
  expect({ 2, { 9, 8, 1 }, {} }, { -0.2, -0.2, 0 }, 0.64);
  const Affine permuted{ { { { 0, 1, 0 }, { 0, 0, 1 }, { 1, 0, 0 } } }, {} };
  for (const Affine & direction : { Affine{}, Scaling({ -1, -1, 1 }), Scaling({ 1, 1, -1 }), permuted })
  {
    expect({ 3, { 9, 8, 7 }, direction }, { 0.1, 0.1, 0.1 }, 1.331);
  }
  expect({ 3, { 9, 8, 7 }, Rotation({ 0, 0, Pi / 6 }, {}) * Scaling({ 0.5, 1, 3 }) }, { 0.2, -0.1, 0 }, 1.08);
}

TEST(Fold, CountsMatchThePlainFormula)
{
  OnEveryInstructionSet([] {
    std::vector<Index3> sizes(SmallSizes.begin(), SmallSizes.end());
    sizes.push_back({ 701, 3, 3 }); // rows that span several tiles
    for (const Index3 & size : sizes)
    {
      for (const Geometry & grid : Grids(size))
      {
        TestField field = NoiseField(grid, 7, 0.55);
        std::size_t folds = 0;
        double least = 1;
        ForEachNode(field.Cells(), [&](const Index3 & cell) {
          folds += field.Least(cell, 2) > 0 ? 0 : 1;
          least = std::min(least, field.Least(cell, 2));
        });
        EXPECT_GT(folds, 0U);
        EXPECT_EQ(field.Check(Criterion::Corner).folds, folds);
        EXPECT_NEAR(field.Check(Criterion::Corner).indicatorMinimum, least, 1e-5);
      }
    }
  });
}

TEST(Fold, InterpolatedCriterionAgreesWithDenseSampling)
{
  OnEveryInstructionSet([] {
    // Half a turn less a little between two faces pinches the middle of a cell, and leaves its corners sound.
    int hidden = 0;
    for (unsigned seed = 0; seed < 600; ++seed)
    {
      const Geometry grid{ 3, { 2, 2, 2 }, {} };
      TestField noise = NoiseField(grid, seed, 0.3);
      const Affine turn = Rotation({ 0, 0, 0.005 * seed }, { 0.5, 0.5, 0 });
      TestField field(grid, [&](const Vector3 & x) {
        return x[2] * (turn(x) - x + Vector3{ 0, 0, 1 }) + noise.View().Get(Nearest(x));
      });
      if (field.Check(Criterion::Corner).folds > 0)
      {
        continue;
      }
      const double sampled = field.Least({}, 9);
      const bool folded = field.Check().folds > 0;
      hidden += sampled < 0 ? 1 : 0;
      EXPECT_TRUE(folded || sampled > 0) << seed;
      EXPECT_TRUE(!folded || sampled < 0.05 || field.Check(Criterion::Digital).folds > 0) << seed;
    }
    EXPECT_GT(hidden, 0);
  });
}

TEST(Fold, InvalidNodesAreCountedAndFilled)
{
  TestField field({ 3, { 9, 9, 9 }, {} }, [](const Vector3 &) { return Vector3{ 1, 2, 3 }; });
  const std::vector<float> whole = field.values;
  field.View().Set({ 2, 2, 2 }, { 0, NAN, 0 });
  field.View().Set({ 8, 6, 6 }, { 3.4e38, 3.4e38, 3.4e38 });
  EXPECT_EQ(field.Check().invalid, 2U);
  RepairField(field.View(), {});
  EXPECT_EQ(field.values, whole);
}

TEST(Fold, ASingleSliceCanFold)
{
  TestField field({ 3, { 9, 9, 1 }, {} }, [](const Vector3 & x) {
    return Vector3{ x[0] == 4 && x[1] == 4 ? 1.5 : 0, 0, 0 };
  });
  EXPECT_EQ(field.Check().folds, 2U);
  RepairField(field.View(), {});
  EXPECT_EQ(field.Check().folds, 0U);
}
} // namespace itk::ocrdir
