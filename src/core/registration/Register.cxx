#include "registration/Register.h"

#include "analysis/Analyze.h"
#include "plan/PlanFile.h"
#include "quality/Assess.h"
#include "registration/LeftOut.h"
#include "registration/Slab.h"
#include "registration/Sliding.h"

namespace itk::ocrdir
{
namespace
{
void
RequireWorkable(const RegistrationInputs & inputs, const Plan & plan, bool inTiles)
{
  for (const auto & [chosen, name] : { std::pair(plan.model != Model::Deformable, "a linear model"),
                                       { plan.symmetric, "a symmetric run" },
                                       { plan.along != Axis::None, "a run along one axis" },
                                       { plan.conserveMass, "a run that conserves mass" } })
  {
    if (chosen && inputs.initialField)
    {
      throw Error(name + std::string(" cannot start from a deformable transform; give a linear one"),
                  "InitialTransform");
    }
  }
  for (const auto & [chosen, name] : { std::pair(plan.model != Model::Deformable, "a linear model"),
                                       { plan.symmetric, "a symmetric run" },
                                       { plan.along != Axis::None, "a run along one axis" },
                                       { !plan.freeBoundary, "a fixed boundary" },
                                       { inputs.initialField.has_value(), "a deformable initial transform" },
                                       { inputs.slidingLabels && inputs.guideLabels, "guide labels" } })
  {
    if (chosen && (inputs.rigidLabels || inputs.slidingLabels))
    {
      throw Error(std::string(inputs.slidingLabels ? "sliding" : "rigid") + " labels cannot work with " + name +
                  "; leave out one of the two");
    }
  }
  if (inTiles && plan.symmetric)
  {
    throw Error("symmetric cannot work in tiles, which lie on the fixed grid; use ocrdir register, or leave it out");
  }
}

/** Returns the map. The solver's memory is all released before the field's is first touched. */
CompactMap
Solve(const RegistrationInputs & inputs,
      const Options & options,
      const RegistrationObserver & observer,
      ReducedCopy * reduced,
      RegistrationReport & report)
{
  Analysis analysis = Unseen(inputs);
  if (reduced != nullptr)
  {
    analysis.grid = reduced->fullGrid;
    analysis.reduction = reduced->shrink;
  }
  const Plan provisional = MakePlan(analysis, options);
  RequireWorkable(inputs, provisional, reduced != nullptr);
  Pair pair(inputs, PreprocessingOf(provisional, reduced != nullptr ? std::optional(reduced->windows) : std::nullopt),
            report.warnings);

  const Plan plan = NeedsAnalysis(options) ? MakePlan(Analyze(pair, analysis, RegisterCoarsely), options) : provisional;
  report.plan = FormatPlan(plan);
  observer.planned ? observer.planned(report.plan) : void();
  const Assembler assemble(inputs, plan);
  Outcome outcome = Execute(pair, ReducedPlan(plan, analysis.reduction, true), observer, assemble);
  ReportLeftOut(inputs, pair.prepared, report);
  Assess(pair, plan, outcome, report);

  report.affine = outcome.linear;
  report.history = std::move(outcome.history);
  if (reduced != nullptr)
  {
    reduced->bias = pair.bias;
  }
  return assemble.Keep(std::move(outcome));
}
} // namespace

RegistrationReport
Register(const RegistrationInputs & inputs,
         Options options,
         const RegistrationObserver & observer,
         const FieldView & field,
         ReducedCopy * reduced)
{
  ValidateGeometry(inputs.fixed.grid, "FixedImage");
  if (inputs.initialField && options.chosen.count("model") == 0)
  {
    options.Choose("affine", false);
  }
  if (reduced != nullptr && options.plan.empty() && options.chosen.count("levels") > 0)
  {
    // The levels asked for are those of the reduced copy.
    options.chosen["levels"] = std::min(options.chosen["levels"] + std::log2(reduced->shrink), 12.0);
  }
  RegistrationReport report;
  if (inputs.slidingLabels)
  {
    const Plan provisional = MakePlan(Unseen(inputs), options);
    RequireWorkable(inputs, provisional, false);
    const Plan plan = NeedsAnalysis(options) ? MakePlan(AnalysisOf(inputs, options), options) : provisional;
    report = RegisterSliding(inputs, FormatPlan(plan), observer, field);
    AssessGuidePoints(inputs.guidePoints, field, report);
    return report;
  }
  const Slab slab(inputs);
  const CompactMap map = slab.Restore(Solve(slab.Inputs(), options, slab.Relay(observer), reduced, report));
  slab.Restore(report.leftOut);
  report.proof = map.expand(field);
  AssessProof(field.grid, report);
  observer.finished ? observer.finished(map) : void();
  AssessGuidePoints(inputs.guidePoints, field, report);
  return report;
}

RegistrationReport
Register(const RegistrationInputs & inputs,
         const Options & options,
         const RegistrationObserver & observer,
         const FieldView & field)
{
  return Register(inputs, options, observer, field, nullptr);
}

Analysis
AnalysisOf(const RegistrationInputs & inputs, const Options & options)
{
  const Plan provisional = MakePlan(Unseen(inputs), options);
  std::vector<std::string> unused;
  Pair pair(inputs, PreprocessingOf(provisional), unused);
  return Analyze(pair, Unseen(inputs), RegisterCoarsely);
}

void
StartFrom(const PointFunction & map, bool isLinear, RegistrationInputs & inputs)
{
  if (isLinear)
  {
    inputs.initialAffine = SampleAffine(map);
    return;
  }
  const GridMap samples = Chain(map).On(inputs.fixed.grid);
  inputs.initialField = samples.field;
  inputs.initialStorage = samples.storage;
}

void
RefineTile(const Both<ImageSource> & images, const Tile & tile, const Plan & whole, const FieldView & field)
{
  Plan plan = ReducedPlan(whole, tile.shrink, false);
  if (plan.levels.empty() || plan.model != Model::Deformable)
  {
    return;
  }
  // A tile's faces lie inside the image, and its pose is the whole pair's.
  plan.freeBoundary = true;
  plan.affine = false;
  const RegistrationInputs inputs{ images[0], images[1] };
  std::vector<std::string> unused;
  PreparedImages prepared = Prepare(inputs, { false, false, tile.windows, std::nullopt }, unused);
  tile.bias ? RemoveBias(*tile.bias, prepared.images[0]) : void();
  Pair pair{ Pyramid(prepared.images[0]), Pyramid(prepared.images[1]), { tile.linear } };
  pair.start = Disassemble(field, tile.linear);
  Assembler(inputs, plan).Keep(Execute(pair, plan)).expand(field);
}
} // namespace itk::ocrdir
