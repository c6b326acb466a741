#include "analysis/ShiftSearch.h"
#include "core/Support.h"
#include "linear/LinearFit.h"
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

TEST(Analysis, TheFourierTransformGivesTheDirectCrossCorrelation)
{
  for (const Index3 size : { Index3{ 16, 8, 1 }, { 8, 4, 16 } })
  {
    const Volume values = Noise(size, 2, 5);
    Both<ComplexArray> arrays{ ComplexArray(size), ComplexArray(size) };
    for (int i = 0; i < 2; ++i)
    {
      ForEachNode({ {}, size },
                  [&](const Index3 & node) { arrays[i].real[NodeNumber(size, node)] = values.At(node, i); });
      arrays[i].Transform();
    }
    ComplexArray product = arrays[0];
    std::fill(product.real.begin(), product.real.end(), 0);
    std::fill(product.imaginary.begin(), product.imaginary.end(), 0);
    product.AddCorrelation(arrays[0], arrays[1]);
    product.TransformBack();
    ForEachNode({ {}, size }, [&](const Index3 & shift) {
      double sum = 0;
      ForEachNode({ {}, size }, [&](const Index3 & n) {
        sum += values.At(n, 1) *
               values.At({ (n[0] + shift[0]) % size[0], (n[1] + shift[1]) % size[1], (n[2] + shift[2]) % size[2] });
      });
      ASSERT_NEAR(product.real[NodeNumber(size, shift)] / static_cast<double>(Count(size)), sum, 1e-3);
    });
  }
}

TEST(Analysis, TheSearchOfAllShiftsFindsAFarOneInAnotherContrast)
{
  for (const Index3 size : { Index3{ 90, 70, 1 }, { 34, 30, 28 } })
  {
    const Geometry grid{ DimensionOf(size), size, {} };
    const Vector3 shift{ 11, -8, size[2] > 1 ? 5.0 : 0 };
    const Waves waves(3, 7);
    const Waves others(4, 9);
    const auto picture = [&](const Vector3 & x) { return waves(x) * others(x); };
    const ScalarImage fixed = Draw(grid, [&](const Vector3 & x) { return x[1] < 5 ? NAN : picture(x + shift); });
    const ScalarImage moving = Draw(grid, [&](const Vector3 & x) { return -picture(x); });
    const Pose best = ShiftSearch(fixed, Center(grid), moving).Peaks({}, 1).at(0);
    EXPECT_LT(Norm(best.map.offset - shift), 1);
  }
}

TEST(Analysis, MatchesGiveTheirAffineMap)
{
  const Affine map = Rotation({ 0.1, -0.2, 0.05 }, { 3, 4, 5 }) * Scaling({ 1.2, 0.9, 1 });
  std::vector<Both<Vector3>> matches;
  ForEachNode({ {}, { 4, 3, 5 } }, [&](const Index3 & node) {
    matches.push_back({ ToVector(node), map(ToVector(node)) });
  });
  EXPECT_LT(Norm(FitToMatches(matches, 0)({ 9, -7, 8 }) - map({ 9, -7, 8 })), 1e-9);
  EXPECT_EQ(FitToMatches({}, 0.1).matrix, Affine{}.matrix);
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
