#include "core/Support.h"
#include "plan/Names.h"
#include "metric/MetricTable.h"
#include "metric/PointTerm.h"

#include "grid/Algebra.h"

namespace itk::ocrdir
{
namespace
{
using TwoImages = std::array<ScalarImage, 2>;
using Builder = std::function<void(const TwoImages &, Objective &)>;

/** Every metric that can be named, and all of them summed. */
std::map<std::string, Builder>
AllObjectives()
{
  std::map<std::string, Builder> builders;
  const auto add = [&](const std::string & name, MetricKind metric, bool raw) {
    builders[name] = [=](const TwoImages & pair, Objective & objective) {
      MetricWeights weights;
      weights[metric] = 0.7;
      AddImageTerm(pair[0], pair[1], weights, { true, raw, 1e-3 }, objective);
    };
  };
  for (const MetricKind metric : AllMetrics)
  {
    add(NameOf(metric), metric, false);
  }
  add("raw differences", MetricKind::SquaredDifferences, true);
  builders["unsigned correlation"] = [](const TwoImages & pair, Objective & objective) {
    objective.Add(std::make_unique<ImageTerm>(pair[0], pair[1], objective.Where()))
      .AddMetric(MakeUnsignedCorrelation(objective.Grid(), 1e-3));
  };
  builders["landmarks"] = [](const TwoImages & pair, Objective & objective) {
    const Vector3 middle = Center(pair[0].grid);
    if (Count(objective.MapFactors()) == 1) // its force is spread over nodes, which a coarse map would notice
    {
      objective.Add(std::make_unique<PointTerm>(
        std::vector<std::array<Vector3, 2>>{ { middle, middle + Vector3{ 3, 1, 0 } } }, objective.MapGrid(), 2));
    }
    objective.Add(std::make_unique<ImageTerm>(pair[0], pair[1], objective.Where())).AddMetric(MakeFittedDifferences(1));
  };
  builders["all"] = [parts = builders](const TwoImages & pair, Objective & objective) {
    for (const auto & [name, build] : parts)
    {
      build(pair, objective);
    }
  };
  return builders;
}

/** Two smooth images 0.8 apart, each with a masked hole. */
TwoImages
ShiftedPair(const Index3 & size)
{
  const Geometry grid{ DimensionOf(size), size, Scaling({ 1, 1.3, 1 }) };
  const Waves waves(5, 40);
  return { Draw(grid,
                [&](const Vector3 & x) {
                  return Norm(x - Vector3{ 9, 9, 0 }) < 4 ? NAN : 0.5 + 0.6 * waves(x);
                }),
           Draw(grid, [&](const Vector3 & x) {
             return Norm(x - Vector3{ 26, 20, 0 }) < 3 ? NAN : 0.5 + 0.5 * waves(x + Vector3{ 0.8, -0.3, 0 });
           }) };
}

void
ExpectDerivativesMatch(Objective & objective, double tolerance)
{
  const Index3 nodes = objective.MapGrid().size;
  const int d = DimensionOf(nodes);
  const Volume direction = Tabulate(nodes, d, [&](const Vector3 & x, int c) {
    const auto bump = [&](int a) { return a < d ? std::pow(std::sin(Pi * x[a] / (nodes[a] - 1)), 2) : 1; };
    return bump(0) * bump(1) * bump(2) * Vector3{ 1, -0.4, 0.2 }[c];
  });
  // Off the nodes, a small move changes neither the cells that are read nor the voxels that count.
  objective.SetLinear(Translation({ 0.5, 0.65, d == 3 ? 0.4 : 0 }));
  const auto cost = [&](double step) {
    Volume displacement(nodes, d);
    Volume opposite(nodes, d);
    const double share = objective.HalfwaySpace() ? step / 2 : step;
    Combine(share, direction, 0, direction, displacement);
    Combine(-share, direction, 0, direction, opposite);
    const double mean = objective.Evaluate(&displacement, &opposite);
    return mean * objective.Extent();
  };
  const double expected = (cost(0.03) - cost(-0.03)) / 0.06;
  cost(0);
  Volume terms(nodes, TermChannels(d));
  objective.Linearize(1, terms);
  double slope = 0;
  double leastCurvature = 0;
  ForEachNode({ {}, nodes }, [&](const Index3 & node) {
    const auto move = [&](int c) { return direction.At(node, c) * Spacing(objective.MapGrid())[c]; };
    double curvature = 0;
    for (int r = 0; r < d; ++r)
    {
      slope += terms.At(node, CurvatureChannels(d) + r) * move(r);
      for (int c = 0; c < d; ++c)
      {
        curvature += move(r) * terms.At(node, CurvatureChannel(d, r, c)) * move(c);
      }
    }
    leastCurvature = std::min(leastCurvature, curvature);
  });
  EXPECT_NEAR(slope / expected, 1, tolerance);
  EXPECT_GT(leastCurvature, -1e-6);
}
} // namespace

TEST(Metric, EveryTermMatchesFiniteDifferences)
{
  OnEveryInstructionSet([] {
    for (const Index3 size : { Index3{ 75, 61, 1 }, { 35, 25, 21 } })
    {
      const TwoImages pair = ShiftedPair(size);
      for (const auto & [name, build] : AllObjectives())
      {
        for (const int factor : { 1, 2 })
        {
          SCOPED_TRACE(testing::Message() << name << " in " << DimensionOf(size) << "D, map on every " << factor);
          Objective objective(pair[0].grid, { factor, factor, size[2] > 1 ? factor : 1 });
          build(pair, objective);
          // Slopes are central differences, which fall short on descriptors, since those vary faster than their image.
          ExpectDerivativesMatch(objective, name.rfind("structure", 0) == 0 ? 0.07 : 0.04);
        }
      }
    }
  });
}

TEST(Metric, HalfwayAndConservedMassMatchFiniteDifferences)
{
  RunWithThreads(2, {}, [] {
    for (const Index3 size : { Index3{ 75, 61, 1 }, { 35, 25, 21 } })
    {
      const TwoImages pair = ShiftedPair(size);
      for (const auto & [symmetric, mass] : { std::pair(true, false), { false, true }, { true, true } })
      {
        for (const MetricKind metric :
             { MetricKind::SquaredDifferences, MetricKind::LocalCorrelation, MetricKind::MutualInformation })
        {
          SCOPED_TRACE(testing::Message()
                       << metric << " in " << DimensionOf(size) << "D, symmetric " << symmetric << ", mass " << mass);
          const Halfway halfway({ pair[0].grid, pair[1].grid }, {}, 0);
          Objective objective(symmetric ? halfway.Grid() : pair[0].grid, { 1, 1, 1 },
                              symmetric ? std::optional(halfway) : std::nullopt);
          MetricWeights weights;
          weights[metric] = 0.7;
          MetricSettings settings{ true, false, 1e-3 };
          settings.conserveMass = mass;
          AddImageTerm(pair[0], pair[1], weights, settings, objective);
          ExpectDerivativesMatch(objective, 0.05);
        }
      }
    }
  });
}

TEST(Metric, SkippingTheBackgroundEqualsMaskingIt)
{
  for (const Index3 size : { Index3{ 75, 61, 1 }, { 35, 33, 31 } })
  {
    const Geometry grid{ DimensionOf(size), size, {} };
    const auto ball = [&](double shift) {
      return Draw(grid, [&](const Vector3 & x) {
        return std::max(0.0, 1 - Norm(x - Center(grid) - Vector3{ 0, shift, 0 }) / 7);
      });
    };
    const TwoImages pair{ ball(0), ball(1) };
    ScalarImage masked = ball(0);
    ImageTerm skipping(pair[0], pair[1], { { 1, 1, 1 } });
    ImageTerm masking(masked, pair[1], { { 1, 1, 1 } });
    skipping.SkipBackground({}, {});
    ASSERT_TRUE(skipping.Rows().front().Empty());
    ForEachNode({ {}, size }, [&](const Index3 & node) {
      if (const Range row = skipping.Rows()[RowNumber(size, node[1], node[2])];
          node[0] < row.begin || node[0] >= row.end)
      {
        masked.values.At(node) = Excluded;
      }
    });
    std::vector<double> costs;
    std::vector<Volume> terms;
    for (ImageTerm * term : { &skipping, &masking })
    {
      term->AddMetric(MakeLocalCorrelation(grid, 1e-3, 1));
      costs.push_back(term->Evaluate({}, {}));
      term->Linearize(1, false, terms.emplace_back(size, TermChannels(grid.dimension)));
    }
    EXPECT_NEAR(costs[0] / costs[1], 1, 1e-6);
    Combine(1, terms[0], -1, terms[1], terms[0]);
    EXPECT_LT(Dot(terms[0], terms[0]), 1e-10 * Dot(terms[1], terms[1]));
  }
}

TEST(Metric, SquaredDifferencesOfRampsAreAnalytic)
{
  OnEveryInstructionSet([] {
    const Geometry grid{ 3, SmallSizes[1], Scaling({ 1, 2, 4 }) };
    const Vector3 slope{ 0.1, 0.2, -0.3 };
    const ScalarImage fixed = Draw(grid, [&](const Vector3 & x) { return Dot(slope, x); });
    const ScalarImage moving = Draw(grid, [&](const Vector3 & x) { return Dot(slope, x) + 0.5; });
    ImageTerm data(fixed, moving, { { 1, 1, 1 } });
    data.AddMetric(MakeSquaredDifferences());
    EXPECT_NEAR(data.Evaluate({}, {}), 0.125, 1e-5);
    Volume terms(grid.size, TermChannels(3));
    data.Linearize(1, false, terms);
    for (int i = 0; i < 9; ++i)
    {
      EXPECT_NEAR(terms.At({ 9, 2, 3 }, CurvatureChannel(3, i / 3, i % 3)), slope[i / 3] * slope[i % 3], 1e-5);
    }
  });
}
} // namespace itk::ocrdir
