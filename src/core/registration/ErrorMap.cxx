#include "registration/ErrorMap.h"

#include "grid/Parallel.h"
#include "grid/Sample.h"
#include "plan/Constants.h"
#include "plan/PlanFile.h"
#include "registration/Slab.h"
#include "solve/Execute.h"

namespace itk::ocrdir
{
namespace
{
RegistrationInputs
Reversed(const RegistrationInputs & inputs, const Affine & linear)
{
  RegistrationInputs reversed{ inputs.moving,    inputs.fixed,         inputs.movingMask,
                               inputs.fixedMask, inputs.movingExclude, inputs.fixedExclude };
  reversed.initialAffine = inputs.initialField ? std::nullopt : std::optional(Inverse(linear));
  for (const auto & [fixed, moving] : inputs.channels)
  {
    reversed.channels.push_back({ moving, fixed });
  }
  if (inputs.guideLabels)
  {
    reversed.guideLabels = { inputs.guideLabels->back(), inputs.guideLabels->front() };
  }
  for (const auto & [from, to] : inputs.guidePoints)
  {
    if (Covers(inputs.moving.grid.size, Inverse(inputs.moving.grid.indexToPoint)(to)))
    {
      reversed.guidePoints.push_back({ to, from });
    }
  }
  return reversed;
}

/** What is left of a field once `linear` is taken out, at the nodes of another grid and counted in them. */
Volume
DeformablePart(const FieldView & field, const Affine & linear, const Geometry & grid)
{
  const Affine toField = Inverse(field.grid.indexToPoint) * grid.indexToPoint;
  const Affine toNodes = Inverse(linear * grid.indexToPoint);
  const Affine fromField = Inverse(toField);
  Volume part(grid.size, grid.dimension);
  const FieldView nodes = part.AsField();
  ForEachRow(grid.size, [&](int y, int z) {
    for (Index3 node{ 0, y, z }; node[0] < grid.size[0]; ++node[0])
    {
      Index3 near = Nearest(toField(ToVector(node)));
      for (int a = 0; a < 3; ++a)
      {
        near[a] = std::clamp(near[a], 0, field.grid.size[a] - 1);
      }
      nodes.Set(node, toNodes(field.grid.indexToPoint(ToVector(near)) + field.Get(near)) - fromField(ToVector(near)));
    }
  });
  return part;
}

/** The side of a cube, or of a square, as large as a voxel. */
double
VoxelSize(const Geometry & grid)
{
  return std::pow(std::abs(Determinant(grid.indexToPoint.matrix)), 1.0 / grid.dimension);
}
} // namespace

LocalEvidence
EvidenceFromReverseRun(const RegistrationInputs & inputs,
                       const std::string & plan,
                       const FieldView & field,
                       const Affine & linear)
{
  const Plan reverse = MakeReversePlan(ParsePlan(plan), inputs.initialField.has_value());
  const Slab slab(Reversed(inputs, linear));
  std::vector<std::string> unused;
  Pair pair(slab.Inputs(), PreprocessingOf(reverse), unused);
  pair.mustOverlap = false;
  if (reverse.along != Axis::None)
  {
    pair.along =
      (Inverse(linear) * inputs.moving.grid.indexToPoint).Linear(Affine{}.matrix[static_cast<int>(reverse.along)]);
  }
  const Outcome backward = Execute(pair, reverse);

  const double spacing = pair.moving.SpacingFor(tuned::EvidenceVoxels);
  const ScalarImage & fixed = pair.moving.WithSpacing(spacing);
  const Volume part = DeformablePart(field, linear, fixed.grid);
  LocalEvidence evidence = GatherEvidence(fixed, pair.fixed.WithSpacing(spacing), { linear, &part, fixed.grid },
                                          backward.View(), tuned::EvidencePasses);
  evidence.voxel =
    std::max(VoxelSize(inputs.fixed.grid),
             VoxelSize(inputs.moving.grid) / std::pow(Determinant(linear.matrix), 1.0 / field.grid.dimension));
  return evidence;
}

void
EstimateError(const RegistrationInputs & inputs,
              const std::string & plan,
              const FieldView & field,
              const Affine & linear,
              const RowWriter & write)
{
  if (inputs.slidingLabels)
  {
    throw Error(
      "the error map cannot work with sliding labels, since its reverse run does not slide; leave out one of the two");
  }
  const ScalarImage bound = ErrorBound(EvidenceFromReverseRun(inputs, plan, field, linear));
  const Geometry & grid = field.grid;
  const Sampling sampling{ &bound.values, grid.dimension, Inverse(bound.grid.indexToPoint) * grid.indexToPoint, {},
                           nullptr,       std::nullopt };
  ForEachBlock(grid.size, [&](const RowBlock & block) {
    Volume row = Volume::Rows(grid.size[0], 1);
    for (const auto [y, z] : block)
    {
      SampleRow(sampling, y, z, { 0, grid.size[0] }, nullptr, row.Row(0, 0), row.Pitch());
      write(RowNumber(grid.size, y, z), row.Row(0, 0));
    }
  });
}
} // namespace itk::ocrdir
