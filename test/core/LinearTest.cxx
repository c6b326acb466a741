#include "linear/LinearFit.h"
#include "linear/LinearStage.h"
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
        const Affine truth = Translation({ 503, -2, 0 }) * Rotation(M_PI / 4 * axis, {}) * Scaling({ 1.06, 0.95, 1 });
        const Affine back = Inverse(truth);
        const Picture fixed = Draw(grid, Phantom);
        const Picture moving =
          Draw({ d, grid.size, Translation({ 500, 0, 0 }) * grid.indexToPoint }, [&](const Vector3 & y) {
            return metric == MetricKind::MutualInformation ? std::pow(std::sin(2.6 * Phantom(back(y))), 2)
                                                           : Phantom(back(y));
          });
        Pyramid first(fixed);
        Pyramid second(moving);
        Affine found;
        RunWithThreads(2, {}, [&] { found = RegisterAffine(first, second, With(metric), std::nullopt); });
        for (const Vector3 point : { Vector3{ 20, 0, 0 }, { 0, -15, 0 }, { -5, 5, d == 3 ? 12.0 : 0.0 } })
        {
          EXPECT_LT(Norm(found(point) - truth(point)), 0.4) << d << "D, " << metric << ", axis " << Describe(axis, 3);
        }
      }
    }
  }
}

TEST(Affine, NeverMirrors)
{
  const Geometry grid{ 2, { 72, 72, 1 }, Translation({ -36, -36, 0 }) };
  const Picture fixed = Draw(grid, Phantom);
  const Picture mirrored = Draw(grid, [](const Vector3 & x) { return Phantom({ -x[0], x[1], 0 }); });
  Pyramid first(fixed);
  Pyramid second(mirrored);
  EXPECT_GT(Determinant(RegisterAffine(first, second, With(MetricKind::LocalCorrelation), std::nullopt).matrix), 0);
}
} // namespace itk::ocrdir
