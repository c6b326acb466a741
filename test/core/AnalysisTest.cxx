#include "core/Support.h"
#include "metric/OrientationCorrelation.h"
#include "metric/Structure.h"
#include "search/CostVolume.h"

namespace itk::ocrdir
{
TEST(Analysis, OrientationCorrelationIgnoresContrastAndCannotGainByLosingOverlap)
{
  OnEveryInstructionSet([] {
    for (const Index3 size : { Index3{ 150, 141, 1 }, { 45, 41, 37 } })
    {
      const Geometry grid{ DimensionOf(size), size, {} };
      const Waves waves(1, 9);
      const ScalarImage image = Draw(grid, waves);
      const ScalarImage inverted = Draw(grid, [&](const Vector3 & x) { return 3 - 5 * waves(x); });
      const ScalarImage half = Draw(grid, [&](const Vector3 & x) { return 2 * x[0] < size[0] ? waves(x) : NAN; });
      const ScalarImage other = Draw(grid, Waves(2, 9));
      EXPECT_NEAR(OrientationCorrelation(image, inverted)({}).evidence, 1, 1e-3);
      EXPECT_NEAR(OrientationCorrelation(image, inverted)({}).sameSign, -1, 1e-3);
      EXPECT_NEAR(OrientationCorrelation(image, half)({}).evidence, 0.5, 0.06);
      EXPECT_NEAR(OrientationCorrelation(image, half)({}).correlation, 1, 0.01);
      EXPECT_NEAR(OrientationCorrelation(image, other)({}).evidence, 0, 0.03);
    }
  });
}

TEST(Analysis, RegionsGrowByTheirDistanceAlongTheAxes)
{
  const Index3 size = { 19, 17, 15 };
  const auto distance = [](const Index3 & n) { return std::abs(n[0] - 9) + std::abs(n[1] - 8) + std::abs(n[2] - 7); };
  const Region ball(size, [&](const Index3 & node) { return distance(node) <= 3; });
  const Region hollow(size, [&](const Index3 & node) { return distance(node) != 3; });
  const std::array results{ ball.Grown(2), ball.Grown(-2), hollow.Outer() };
  ForEachNode({ {}, size }, [&](const Index3 & node) {
    ASSERT_EQ(results[0].Has(node), distance(node) <= 5);
    ASSERT_EQ(results[1].Has(node), distance(node) <= 1);
    ASSERT_EQ(results[2].Has(node), distance(node) > 3);
  });
}

TEST(Analysis, TheSearchFindsOppositeJumpsAcrossContrasts)
{
  OnEveryInstructionSet([] {
    for (const Index3 size : { Index3{ 91, 61, 1 }, { 57, 25, 23 } })
    {
      // The waves are shorter than the jumps, so no step downhill would find them.
      const Geometry grid{ DimensionOf(size), size, {} };
      const Waves waves(4, 7);
      const auto jump = [&](double x) { return 2 * x < size[0] ? Vector3{ 4, -2, 0 } : Vector3{ -3, 3, 0 }; };
      const ScalarImage fixed = Draw(grid, [&](const Vector3 & x) { return waves(x + jump(x[0])); });
      const ScalarImage moving = Draw(grid, [&](const Vector3 & x) { return std::exp(-waves(x)); });
      const Index3 factors{ 2, 2, size[2] > 1 ? 2 : 1 };
      const Volume shifts = SearchShifts(DescribeStructure(fixed), DescribeStructure(moving).values, factors, 5);
      for (const int x : { size[0] / 8, 3 * size[0] / 8 })
      {
        EXPECT_LT(Norm(2.0 * shifts.VectorAt({ x, size[1] / 4, size[2] / 4 }) - jump(2 * x)), 0.5) << x;
      }
    }
  });
}
} // namespace itk::ocrdir
