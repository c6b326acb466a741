#include "registration/Distortion.h"

#include "fold/Check.h"
#include "grid/Parallel.h"
#include "grid/Regions.h"
#include "linear/LinearFit.h"
#include "plan/PlanFile.h"
#include "solve/Execute.h"

namespace itk::ocrdir
{
namespace
{
/** The rigid movement in a small linear map. What the map does along the unit vector `axis` may be distortion, and
 * counts for nothing. */
Affine
MovementIn(const Affine & map, const Vector3 & axis, const Vector3 & center)
{
  const Matrix3 & m = map.matrix;
  const Vector3 spin{ m[2][1] - m[1][2], m[0][2] - m[2][0], m[1][0] - m[0][1] };
  const Vector3 shift = map(center) - center;
  return Translation(shift - Dot(shift, axis) * axis) *
         Rotation(Cross(axis, map.Linear(axis)) + Dot(spin, axis) / 2 * axis, center);
}

/** The moving image under a solution, times the determinant. */
ScalarImage
Modulated(const ScalarImage & moving, const Solution & solution, const Plan & plan)
{
  const Geometry & grid = solution.fixed;
  ScalarImage image{ grid, Warped(grid, moving, solution.View()) };
  const OwnedField owned(grid);
  const FieldView & field = owned.view;
  Assembler({}, plan)(solution.map.displacement, solution.map.factors, solution.linear, field);
  std::vector<float> determinants(Count(grid.size));
  Determinants({ field }, { {}, grid.size }, determinants.data());
  ForEachNode({ {}, grid.size },
              [&](const Index3 & node) { image.values.At(node) *= determinants[NodeNumber(grid.size, node)]; });
  return image;
}

/** Fit a linear map, take out the distortion on the coarsest level, and fit one to what is left. */
Affine
FindMovement(const RegistrationInputs & inputs, Plan plan, const Vector3 & axis)
{
  const Both<ScalarImage> images{ PrepareImage(inputs.fixed, std::nullopt, "Fixed"),
                                  PrepareImage(inputs.moving, std::nullopt, "Moving") };
  Options choices;
  choices.Choose("model", Model::Affine);
  Plan linear = MakeSeriesPlan(inputs.fixed.grid, choices);
  linear.linearShrinkFactors.resize(std::min<std::size_t>(linear.linearShrinkFactors.size(), 2));
  const auto fit = [&](const ScalarImage & moving) {
    Pair pair{ Pyramid(images[0]), Pyramid(moving), { {} } };
    return MovementIn(Execute(pair, linear).linear, axis, Center(inputs.fixed.grid));
  };
  const Affine movement = fit(images[1]);
  plan.affine = false;
  plan.levels.resize(1);
  Pair pair{ Pyramid(images[0]), Pyramid(images[1]), { movement } };
  return movement * fit(Modulated(images[1], Execute(pair, plan), plan));
}

/** Along each line, the opposite image's point y is the first one's y + D(y), and the undistorted y + (1 - share) D(y).
 * That rises with y, so one pass inverts it. */
void
Split(const PointMap & whole, const Affine & movement, int axis, double share, const Both<FieldView> & fields)
{
  const Geometry & grid = fields[0].grid;
  const Affine back = Inverse(movement);
  const Vector3 step = grid.indexToPoint.Linear(Affine{}.matrix[axis]);
  const int length = grid.size[axis];
  Index3 lines = grid.size;
  lines[axis] = 1;
  ForEachRow(lines, [&](int y, int z) {
    std::vector<double> apart(length);
    const auto undistorted = [&](int i) { return i + (1 - share) * apart[i]; };
    for (int x = 0; x < lines[0]; ++x)
    {
      Index3 node{ x, y, z };
      for (node[axis] = 0; node[axis] < length; ++node[axis])
      {
        const Vector3 point = grid.indexToPoint(ToVector(node));
        apart[node[axis]] = Dot(whole(back(point)) - point, step) / Dot(step, step);
      }
      int i = 0;
      for (node[axis] = 0; node[axis] < length; ++node[axis])
      {
        while (i + 2 < length && undistorted(i + 1) < node[axis])
        {
          ++i;
        }
        const double part =
          std::clamp((node[axis] - undistorted(i)) / std::max(undistorted(i + 1) - undistorted(i), 1e-6), 0.0, 1.0);
        const Vector3 distance = (apart[i] + part * (apart[i + 1] - apart[i])) * step;
        const Vector3 point = grid.indexToPoint(ToVector(node));
        fields[0].Set(node, share * distance);
        fields[1].Set(node, back(point - (1 - share) * distance) - point);
      }
    }
  });
}
} // namespace

Distortion
FindDistortion(const Both<ImageSource> & images,
               const Plan & plan,
               double share,
               const RegistrationObserver & observer,
               const Both<FieldView> & fields)
{
  RegistrationInputs inputs{ images[1], images[0] };
  const int axis = static_cast<int>(plan.along);
  const Vector3 step = images[0].grid.indexToPoint.Linear(Affine{}.matrix[axis]);
  Distortion found{ plan.affine ? FindMovement(inputs, plan, 1 / Norm(step) * step) : Affine{}, {} };
  inputs.initialAffine = found.movement;
  Options options{ {}, {}, FormatPlan(plan) };
  options.Choose("affine", false);
  const OwnedField whole(inputs.fixed.grid);
  found.report = Register(inputs, options, observer, whole.view);
  Split(PointMap(whole.view), found.movement, axis, share, fields);
  for (const FieldView & field : fields)
  {
    RepairAndProve(field, { DefaultCriterion, 0 }, {});
  }
  return found;
}
} // namespace itk::ocrdir
