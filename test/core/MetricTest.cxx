#include "core/Support.h"
#include "metric/DataTerm.h"

#include "grid/Algebra.h"

namespace itk::ocrdir
{
namespace
{
using Maker = std::function<std::unique_ptr<Metric>(const Geometry &)>;

const std::array<std::pair<const char *, Maker>, 4> Metrics{ {
  { "squared", [](const Geometry &) { return MakeSquaredDifferences(); } },
  { "fitted", [](const Geometry &) { return MakeFittedDifferences(0.5); } },
  { "correlation", [](const Geometry & grid) { return MakeLocalCorrelation(grid, 1e-3); } },
  { "information", [](const Geometry &) { return MakeMutualInformation(1); } },
} };

/** Two smooth images 0.8 apart. The fixed one has a masked hole. */
std::array<Picture, 2>
ShiftedPair(const Index3 & size)
{
  const Geometry grid{ DimensionOf(size), size, Scaling({ 1, 1.3, 1 }) };
  const Waves waves(5, 40);
  return { Draw(grid,
                [&](const Vector3 & x) {
                  return Norm(x - Vector3{ 9, 9, 0 }) < 4 ? NAN : 0.5 + 0.6 * waves(x);
                }),
           Draw(grid, [&](const Vector3 & x) {
             return 0.5 + 0.5 * waves(x + Vector3{ 0.8, -0.3, 0 });
           }) };
}
} // namespace

TEST(Metric, GradientsMatchFiniteDifferences)
{
  OnEveryInstructionSet([] {
    for (const Index3 size : { Index3{ 75, 61, 1 }, { 35, 25, 21 } })
    {
      const auto pair = ShiftedPair(size);
      const int d = DimensionOf(size);
      for (const auto & [name, make] : Metrics)
      {
        for (const int factor : { 1, 2 })
        {
          SCOPED_TRACE(testing::Message() << name << " in " << d << "D, map on every " << factor);
          DataTerm data(pair[0], pair[1], { factor, factor, d == 3 ? factor : 1 }, true);
          data.AddMetric(make(pair[0].grid));
          const Index3 nodes = data.MapGrid().size;
          const Volume direction = Tabulate(nodes, d, [&](const Vector3 & x, int c) {
            const auto bump = [&](int a) { return a < d ? std::pow(std::sin(M_PI * x[a] / (nodes[a] - 1)), 2) : 1; };
            return bump(0) * bump(1) * bump(2) * Vector3{ 1, -0.4, 0.2 }[c];
          });
          const auto cost = [&](double step) {
            Volume displacement(nodes, d);
            Combine(step, direction, 0, direction, displacement);
            const double mean = data.Evaluate(&displacement);
            return mean * data.CostScale();
          };
          const double expected = (cost(0.03) - cost(-0.03)) / 0.06;
          cost(0);
          Volume terms(nodes, TermChannels(d));
          data.Linearize(1, terms);
          double slope = 0;
          for (int c = 0; c < d; ++c)
          {
            ForEachNode({ {}, nodes }, [&](const Index3 & node) {
              slope += terms.At(node, CurvatureChannels(d) + c) * direction.At(node, c) * Spacing(data.MapGrid())[c];
            });
          }
          EXPECT_NEAR(slope / expected, 1, 0.04);
        }
      }
    }
  });
}

TEST(Metric, SquaredDifferencesOfRampsAreAnalytic)
{
  OnEveryInstructionSet([] {
    const Geometry grid{ 3, SmallSizes[1], Scaling({ 1, 2, 4 }) };
    const Vector3 slope{ 0.1, 0.2, -0.3 };
    const Picture fixed = Draw(grid, [&](const Vector3 & x) { return Dot(slope, x); });
    const Picture moving = Draw(grid, [&](const Vector3 & x) { return Dot(slope, x) + 0.5; });
    DataTerm data(fixed, moving, { 1, 1, 1 });
    data.AddMetric(MakeSquaredDifferences());
    EXPECT_NEAR(data.Evaluate(nullptr), 0.125, 1e-5);
    Volume terms(grid.size, TermChannels(3));
    data.Linearize(1, terms);
    for (int i = 0; i < 9; ++i)
    {
      EXPECT_NEAR(terms.At({ 9, 2, 3 }, CurvatureChannel(3, i / 3, i % 3)), slope[i / 3] * slope[i % 3], 1e-5);
    }
  });
}
} // namespace itk::ocrdir
