#include "core/Support.h"
#include "flow/Flow.h"
#include "flow/Halfway.h"
#include "linear/LinearFit.h"

namespace itk::ocrdir
{
namespace
{
/** The error of a turn by one radian in some steps. Linear fields interpolate exactly, so only time errs. */
double
TurnError(const Index3 & size, Integrator integrator, int steps)
{
  const int d = DimensionOf(size);
  const Volume velocity = Tabulate(size, d, [](const Vector3 & x, int c) {
    return Vector3{ 30 - x[1], x[0] - 30, 0 }[c];
  });
  Volume map(size, d);
  Volume next(size, d);
  for (int step = 0; step < steps; ++step)
  {
    Advance(map, velocity, 1.0 / steps, integrator, next);
    std::swap(map, next);
  }
  const Index3 node{ 40, 30, size[2] / 2 };
  return std::hypot(10 + map.At(node, 0) - 10 * std::cos(1), map.At(node, 1) - 10 * std::sin(1));
}
} // namespace

TEST(Flow, IntegratorsHaveTheirOrders)
{
  OnEveryInstructionSet([] {
    for (const Index3 size : { Index3{ 61, 61, 1 }, { 61, 61, 3 } })
    {
      const auto order = [&](Integrator integrator) {
        return std::log2(TurnError(size, integrator, 2) / TurnError(size, integrator, 4));
      };
      EXPECT_NEAR(order(Integrator::RungeKutta4), 4, 0.1);
      EXPECT_NEAR(order(Integrator::Euler), 1, 0.1);
    }
  });
}

TEST(Flow, ShortAndLongStepsComposeWithTheMap)
{
  OnEveryInstructionSet([] {
    const Index3 size{ 21, 9, 9 };
    const auto map = [](const Vector3 & x, int c) { return 0.01 * (c + 1) * x[0] * x[1] - 0.02 * x[1] * x[2]; };
    for (const Vector3 shift : { Vector3{ 0.3, -0.6, 0.2 }, { -0.3, 0.6, -0.9 }, { 2.3, -1.6, 0.2 } })
    {
      Volume out(size, 3);
      Advance(Tabulate(size, 3, map), Tabulate(size, 3, [&](const Vector3 &, int c) { return shift[c]; }), 1,
              Integrator::RungeKutta4, out);
      ForEachNode({ { 3, 3, 3 }, { 17, 6, 6 } }, [&](const Index3 & node) {
        for (int c = 0; c < 3; ++c)
        {
          EXPECT_NEAR(out.At(node, c), shift[c] + map(ToVector(node) + shift, c), 1e-5);
        }
      });
    }
  });
}

TEST(Flow, TheSpaceHalfWayFavoursNeitherImage)
{
  const Geometry fine{ 3, { 40, 44, 36 }, {} };
  const Geometry coarse{ 3, { 12, 10, 11 }, Translation({ 3, -2, 1 }) * Scaling({ 4, 4, 4 }) };
  const Affine turn = Rotation({ 0, 0, 0.2 }, { 20, 20, 20 });
  const Halfway ahead({ fine, coarse }, turn, 0);
  const Halfway back({ coarse, fine }, Inverse(turn), 1);
  EXPECT_NEAR(FinestSpacing(ahead.Grid()), 2, 1e-9);
  ASSERT_EQ(ahead.Grid().size, back.Grid().size);
  const Both<Affine> legs = ahead.Split(turn);
  for (const Vector3 node : { Vector3{ 0, 0, 0 }, { 7, 1, 12 }, { 3, 15, 2 } })
  {
    const Vector3 point = ahead.Grid().indexToPoint(node);
    EXPECT_NEAR(Norm(turn(legs[0](point)) - legs[1](point)), 0, 1e-6);
    EXPECT_NEAR(Norm(legs[0](point) - back.Split(Inverse(turn))[1](back.Grid().indexToPoint(node))), 0, 1e-6);
  }
}
} // namespace itk::ocrdir
