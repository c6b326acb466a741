#include "registration/Distortion.h"

#include "fold/Check.h"
#include "grid/Parallel.h"
#include "linear/LinearFit.h"
#include "plan/Constants.h"
#include "plan/PlanFile.h"
#include "solve/Execute.h"
#include "solve/LinearStage.h"

namespace itk::ocrdir
{
namespace
{
double T(const char*n,double d){return getenv(n)?atof(getenv(n)):d;} //TUNE
/** The rigid movement in a small linear map. What the map does along the unit vector `axis` may be distortion, and
 * counts for nothing. */
Affine
MovementIn(const Affine & map, const Vector3 & axis, const Vector3 & center)
{
  const Matrix3 & m = map.matrix;
  const Vector3 spin{ m[2][1] - m[1][2], m[0][2] - m[2][0], m[1][0] - m[0][1] };
  const Vector3 shift = map(center) - center;
  return Translation(shift - Dot(shift, axis) * axis) * Rotation(Cross(axis, map.Linear(axis)) + Dot(spin, axis) / 2 * axis, center);
}

FieldView
FieldOn(const Geometry & grid, Volume & storage)
{
  storage = Volume(grid.size, grid.dimension);
  FieldView field = storage.AsField();
  field.grid = grid;
  return field;
}

/** The moving image under a solution, times the determinant. */
ScalarImage
Modulated(const ScalarImage & moving, const Solution & solution, const Plan & plan)
{
  const Geometry & grid = solution.fixed;
  ScalarImage image{ grid, Warped(grid, moving, solution.View()) };
  Volume storage;
  const FieldView field = FieldOn(grid, storage);
  Assembler({}, plan)(solution.map.displacement, solution.map.factors, solution.linear, field);
  std::vector<float> determinants(Count(grid.size));
  Determinants({ field }, { {}, grid.size }, determinants.data());
  ForEachNode({ {}, grid.size }, [&](const Index3 & node) { image.values.At(node) *= determinants[NodeNumber(grid.size, node)]; });
  return image;
}

/** By turns, fit a linear map to what is left between the two, and take out the distortion on the coarser levels. */
Affine
FindMovement(const RegistrationInputs & inputs, Plan plan, const Vector3 & axis)
{
  const Both<ScalarImage> images{ PrepareImage(inputs.fixed, std::nullopt, "Fixed"), PrepareImage(inputs.moving, std::nullopt, "Moving") };
  Options choices;
  choices.Choose("model", Model::Affine);
  const Plan linear = MakeSeriesPlan(inputs.fixed.grid, choices);
  const auto fit = [&](const ScalarImage & moving) {
    Pair pair{ Pyramid(images[0]), Pyramid(moving), { {} } };
    return MovementIn(Execute(pair, linear).linear, axis, Center(inputs.fixed.grid));
  };
  Affine movement = fit(images[1]);
  plan.affine = false;
  plan.levels.resize(std::max<std::size_t>(plan.levels.size(), 2) - T("DROP",1));
  for (int round = 0; round < T("ROUNDS",2); ++round)
  {
    Pair pair{ Pyramid(images[0]), Pyramid(images[1]), { movement } };
    movement = movement * fit(Modulated(images[1], Execute(pair, plan), plan));
  }
  return movement;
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
        const double part = std::clamp((node[axis] - undistorted(i)) / std::max(undistorted(i + 1) - undistorted(i), 1e-6), 0.0, 1.0);
        const Vector3 distance = (apart[i] + part * (apart[i + 1] - apart[i])) * step;
        const Vector3 point = grid.indexToPoint(ToVector(node));
        fields[0].Set(node, share * distance);
        fields[1].Set(node, back(point - (1 - share) * distance) - point);
      }
    }
  });
}
} // namespace

Plan
MakeDistortionPlan(const Geometry & grid, Options choices, Axis along)
{
  for (const std::string name : { "symmetric", "conserve_mass" })
  {
    if (choices.chosen.emplace(name, 1).first->second == 0)
    {
      throw Error("unwarp cannot work without " + name + "; leave that setting out");
    }
  }
  choices.Choose("along", along);
  Plan plan = MakeSeriesPlan(grid, choices);
  if (getenv("DIFF")) { plan.levels.back().diffusion=T("DIFF",0); for(size_t i=0;i+1<plan.levels.size();++i) plan.levels[i].diffusion=T("DIFF2",.25);} //TUNE
  if (getenv("FULL")) plan.largestFullMap=1e12; //TUNE
  if (getenv("SSD")) for(auto&l:plan.levels){ l.weights[0][MetricKind::SquaredDifferences]=T("SSD",0); l.weights[0][MetricKind::LocalCorrelation]=T("LNCC",1);} //TUNE
  if (getenv("CUBIC")) plan.cubic=true; //TUNE
  if (getenv("STEPS")) plan.levels.back().steps=T("STEPS",0); //TUNE
  plan.cubicOutput = true;
  plan.inferMissing = false;
  return plan;
}

Distortion
FindDistortion(const Both<ImageSource> & images, const Plan & plan, double share, const RegistrationObserver & observer, const Both<FieldView> & fields)
{
  RegistrationInputs inputs{ images[1], images[0] };
  const int axis = static_cast<int>(plan.along);
  const Vector3 step = images[0].grid.indexToPoint.Linear(Affine{}.matrix[axis]);
  Distortion found{ plan.affine ? FindMovement(inputs, plan, 1 / Norm(step) * step) : Affine{}, {} };
  inputs.initialAffine = found.movement;
  Options options{ {}, {}, FormatPlan(plan) };
  options.Choose("affine", false);
  Volume storage;
  const FieldView whole = FieldOn(inputs.fixed.grid, storage);
  found.report = Register(inputs, options, observer, whole);
  Split(PointMap(whole), found.movement, axis, share, fields);
  for (const FieldView & field : fields)
  {
    RepairAndProve(field, { DefaultCriterion, 0 }, {});
  }
  return found;
}
} // namespace itk::ocrdir
