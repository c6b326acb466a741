#include "linear/LinearFit.h"
#include "solve/Execute.h"
#include "core/Support.h"

namespace itk::ocrdir
{
namespace
{
/** A textured ellipsoid round the origin, which has no symmetry. */
double
Phantom(const Vector3 & x)
{
  static const Waves waves(3, 25);
  const double inside = 0.5 + 0.5 * std::tanh(12 * (1 - Norm({ x[0] / 26, x[1] / 20, x[2] / 17 })));
  return inside * (0.55 + 0.6 * waves(x));
}

/** The whole stage. */
Affine
RunStage(const ScalarImage & fixed, const ScalarImage & moving, MetricKind metric)
{
  const auto source = [](const ScalarImage & image) {
    return ImageSource{ image.grid, [&image](std::size_t row, float * values) {
                         std::copy_n(image.values.Row(0, 0) + row * image.values.Pitch(), image.grid.size[0], values);
                       } };
  };
  std::vector<std::string> warnings;
  Pair pair({ source(fixed), source(moving) }, { true, false, std::nullopt, Model::Affine }, warnings);
  return Execute(pair, PlanWith({ { "metric", Number(metric) }, { "model", Number(Model::Affine) } }, fixed.grid))
    .linear;
}
} // namespace

TEST(Affine, FindsFarAndTurnedPhantoms)
{
  for (const int d : { 2, 3 })
  {
    for (const MetricKind metric : { MetricKind::LocalCorrelation, MetricKind::MutualInformation })
    {
      for (const Vector3 axis : { Vector3{ 0, 0, 1 }, d == 3 ? Vector3{ 0.6, -0.8, 0 } : Vector3{ 0, 0, -1 } })
      {
        const Geometry grid{ d,
                             { 48, 48, d == 3 ? 40 : 1 },
                             Translation({ -36, -36, d == 3 ? -36.0 : 0.0 }) *
                               Scaling({ 1.5, 1.5, d == 3 ? 1.8 : 1 }) };
        const Affine truth = Translation({ 503, -2, 0 }) * Rotation(Pi / 4 * axis, {}) * Scaling({ 1.06, 0.95, 1 });
        const Affine back = Inverse(truth);
        const ScalarImage fixed = Draw(grid, Phantom);
        const ScalarImage moving =
          Draw({ d, grid.size, Translation({ 500, 0, 0 }) * grid.indexToPoint }, [&](const Vector3 & y) {
            return metric == MetricKind::MutualInformation ? std::pow(std::sin(2.6 * Phantom(back(y))), 2)
                                                           : Phantom(back(y));
          });
        Affine found;
        RunWithThreads(2, {}, [&] { found = RunStage(fixed, moving, metric); });
        for (const Vector3 point : { Vector3{ 20, 0, 0 }, { 0, -15, 0 }, { -5, 5, d == 3 ? 12.0 : 0.0 } })
        {
          EXPECT_LT(Norm(found(point) - truth(point)), 0.5) << d << "D, " << metric << ", axis " << Describe(axis, 3);
        }
      }
    }
  }
}

TEST(Affine, NeverMirrors)
{
  const Geometry grid{ 2, { 72, 72, 1 }, Translation({ -36, -36, 0 }) };
  const ScalarImage fixed = Draw(grid, Phantom);
  const ScalarImage mirrored = Draw(grid, [](const Vector3 & x) { return Phantom({ -x[0], x[1], 0 }); });
  EXPECT_GT(Determinant(RunStage(fixed, mirrored, MetricKind::LocalCorrelation).matrix), 0);
}

TEST(Affine, StretchIsThatOfTheSingularValues)
{
  const Stretch stretch =
    StretchOf(Rotation({ 0.3, -1, 2 }, {}) * Scaling({ 4, 2, 1 }) * Rotation({ 1, 0.5, 0 }, {}), 3);
  EXPECT_NEAR(stretch.scale, std::log(2), 1e-9);
  EXPECT_NEAR(stretch.shear, std::log(2), 1e-9);
}
} // namespace itk::ocrdir
