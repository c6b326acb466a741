#include "jobs/Registration.h"

#include "system/Memory.h"
#include "jobs/FieldJobs.h"
#include "jobs/Options.h"

#include <nlohmann/json.hpp>

namespace itk::ocrdir
{
namespace
{
void
RequireRegistrable(const Image & image, const Image & fixed)
{
  if (image.volumes > 1)
  {
    throw Fault(image.name,
                "it is 4D, with " + std::to_string(image.volumes) + " volumes; choose one as '" + image.name + "[0]'");
  }
  if (image.channels > 1 && !image.color)
  {
    throw Fault(image.name,
                "it has " + std::to_string(image.channels) + " components a voxel; give a grey or colour image");
  }
  RequireSameDimension(image, fixed.grid, fixed.name);
}

Json
SettingsUsed(const RegistrationRequest & request, const RegistrationReport & report, const Context & context)
{
  const Settings settings = Resolve(request.options, request.fixed.grid.dimension);
  Json used = DescribeOptions(settings);
  used["free_boundary"] = settings.freeBoundary;
  used["levels"] = report.shrinkFactors.size();
  used["shrink_factors"] = report.shrinkFactors;
  used["threads"] = context.Threads();
  return used;
}

Json
History(const RegistrationReport & report)
{
  Json history = Json::array();
  for (const StepRecord & step : report.history)
  {
    history.push_back({ { "level", step.level },
                        { "iteration", step.iteration },
                        { "t", step.time },
                        { "dt", step.timeStep },
                        { "metric", step.metric },
                        { "indicator_min", step.indicatorMinimum },
                        { "jacobian_min", step.jacobianMinimum },
                        { "jacobian_max", step.jacobianMaximum },
                        { "halvings", step.halvings },
                        { "nodes_corrected", step.nodesCorrected } });
  }
  return history;
}

Json
Homogeneous(const Affine & affine, int dimension)
{
  std::vector<std::vector<double>> rows(dimension + 1, std::vector<double>(dimension + 1));
  for (int r = 0; r < dimension; ++r)
  {
    std::copy_n(affine.matrix[r].begin(), dimension, rows[r].begin());
    rows[r].back() = affine.offset[r];
  }
  rows.back().back() = 1;
  return rows;
}

Json
Describe(const RegistrationRequest & request, const FilterOutput & output, const Context & context)
{
  const Measures & measures = output.measures;
  std::vector<std::string> warnings = output.report.warnings;
  const bool masked = request.fixedMask || request.movingMask;
  if (Resolve(request.options, request.fixed.grid.dimension).metric != MetricKind::MutualInformation && !masked &&
      measures.after.correlation < 0.5)
  {
    warnings.emplace_back(
      "the images still correlate poorly; look at the result, and use the metric mi if their contrasts differ");
  }

  Json metrics{ { "version", Version() },
                { "fixed", request.fixed.name },
                { "moving", request.moving.name },
                { "warnings", warnings },
                { "re_ssd", measures.relativeSsd },
                { "ssim", measures.after.ssim },
                { "psnr", measures.after.psnr },
                { "correlation", measures.after.correlation },
                { "ssim_before", measures.before.ssim },
                { "psnr_before", measures.before.psnr },
                { "correlation_before", measures.before.correlation } };
  metrics.update(Check(output.field, DefaultCriterion));
  metrics["affine_matrix"] = Homogeneous(output.report.affine, output.field.grid.dimension);
  metrics["settings"] = SettingsUsed(request, output.report, context);
  return metrics;
}
} // namespace

double
EstimateMemory(const RegistrationRequest & request)
{
  const auto fixed = static_cast<double>(Count(request.fixed.grid.size));
  const auto moving = static_cast<double>(Count(request.moving.grid.size));
  constexpr double program = 60e6;
  double bytes = program + request.fixed.ClaimedBytes() + request.moving.ClaimedBytes() + 4 * (fixed + moving);
  bytes +=
    (request.fixedMask ? 5 * fixed : 0) + (request.movingMask ? 5 * moving : 0) + (request.initial ? 12 * fixed : 0);
  const double solving =
    WorkingMemory(request.fixed.grid, request.moving.grid, Resolve(request.options, request.fixed.grid.dimension));
  return bytes + std::max(solving, 16 * fixed + (request.inverse ? 14 : 4) * moving);
}

RegistrationResult
RunRegistration(RegistrationRequest & request, const Context & context)
{
  const std::vector<Image *> images{ &request.fixed, &request.moving, request.fixedMask ? &*request.fixedMask : nullptr,
                                     request.movingMask ? &*request.movingMask : nullptr };
  for (const Image * image : images)
  {
    if (image != nullptr)
    {
      RequireRegistrable(*image, request.fixed);
    }
  }
  RequireMemory(EstimateMemory(request), request.fixed.name,
                "use the default preset, a coarser fixed image, or ocrdir-large, which works in blocks");
  LoadAll(images);

  const FilterOutput output = RunFilter(request, context);
  RegistrationResult result{ output.field,
                             request.moving.color ? Apply(output.field, request.moving, false, std::nullopt)
                                                  : output.warped,
                             {},
                             {} };
  Json metrics = Describe(request, output, context);
  if (request.inverse)
  {
    result.inverse = Invert(result.field, request.moving, metrics["inverse"]);
  }
  metrics["seconds"] = std::chrono::duration<double>(std::chrono::steady_clock::now() - request.start).count();
  metrics["history"] = History(output.report);
  result.metrics = Dump(metrics);
  return result;
}
} // namespace itk::ocrdir
