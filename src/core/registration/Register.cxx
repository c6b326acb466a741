#include "itkOCRDIRRegistration.h"

#include "evidence/Bias.h"
#include "linear/LinearStage.h"
#include "metric/Warping.h"
#include "registration/Automatic.h"
#include "registration/Leap.h"
#include "registration/LeftOut.h"
#include "registration/Levels.h"
#include "registration/Preparation.h"
#include "registration/Presets.h"
#include "registration/Schedule.h"
#include "registration/Verdict.h"

namespace itk::ocrdir
{
namespace
{
constexpr std::size_t LeapVoxels = 200000;

/** Suited to the kind of pair. A piece then takes the settings that its level has in a whole run. */
Settings
Adapted(const Settings & chosen, const PairKind & kind, const std::optional<Piece> & piece)
{
  Settings settings = Suited(chosen, kind);
  auto & levels = settings.perLevel;
  levels.erase(levels.begin(),
               levels.begin() + std::min(piece ? piece->halvings : 0, static_cast<int>(levels.size()) - 1));
  return settings;
}

void
RequireOverlap(Pyramid & fixed, Pyramid & moving, const Affine & linear, const Settings & settings)
{
  // A coarse level nearly always shows it, and costs little.
  for (const double shrink : { 8, 1 })
  {
    const double spacing = shrink * FinestSpacing(fixed.Full().grid);
    Warping term(fixed.WithSpacing(spacing), moving.WithSpacing(spacing), { 1, 1, 1 });
    if (term.Warp(linear, nullptr); term.Extent() > 0)
    {
      return;
    }
  }
  throw Error(settings.affine ? "no overlap of the images was found; give an initial transform"
                              : "the images, or their masks, do not overlap in physical space; turn the affine stage "
                                "on or give an initial transform",
              "MovingImage");
}

/** A whole pair, or the reduced copy of one: find its pose and what is missing, deform it, and judge the result. */
CoarseMap
RegisterPair(PreparedImages & images,
             const RegistrationInputs & inputs,
             Settings settings,
             const Watch & watch,
             RegistrationReport & report)
{
  Pyramid fixed(images.fixed);
  Pyramid moving(images.moving);
  const Affine given = report.affine;
  const std::array infers{ settings.inferMissing && !inputs.fixedMask, settings.inferMissing && !inputs.movingMask };
  const Thumbnails thumbnails(fixed, moving, infers);
  const bool linearStage = settings.affine && !inputs.initialField;
  const LinearFinding finding =
    linearStage ? FindLinear(thumbnails, images.guides, settings.model, inputs.initialAffine) : LinearFinding{ given };
  RequireOverlap(fixed, moving, finding.map, settings);

  const MissingParts missing(thumbnails, Cautious(settings), finding.map);
  report.kind = Examine(thumbnails, missing, settings, finding.map);
  images.guides.ChooseMetrics(finding.map, [&](bool oneContrast) {
    return Adapted(settings, { oneContrast, report.kind.oneGain, report.kind.gap }, inputs.piece);
  });
  settings = Adapted(settings, report.kind, inputs.piece);
  if (!inputs.piece && !images.guides.Lead())
  {
    settings = Hastened(settings, report.kind, images.fixed.grid);
  }
  report.metric = settings.metric;
  report.companion = settings.companion;
  if (missing.LeaveOut(1, images.moving, images.leftOut[1]))
  {
    moving = Pyramid(images.moving);
  }
  const bool fixedLacks = missing.LeaveOut(0, images.fixed, images.leftOut[0]);
  const Picture & small = thumbnails.fixed->At(2, true);
  if ((settings.removeBias &&
       RemoveBias(small, Warped(small.grid, thumbnails.moving->At(2, true), { finding.map }), images.fixed)) ||
      fixedLacks)
  {
    fixed = Pyramid(images.fixed);
  }
  ReportLeftOut(0, images.leftOut[0], inputs.fixed, images.fixed, report);
  ReportLeftOut(1, images.leftOut[1], inputs.moving, images.moving, report);
  report.affine =
    linearStage ? PolishLinear(fixed, moving, images.guides, thumbnails, settings, finding, given) : given;

  CoarseMap map;
  if (settings.model == Model::Deformable)
  {
    CoarseMap start = settings.leap ? Leap(fixed, moving, report.affine, settings, LeapVoxels) : CoarseMap();
    map = Deform(fixed, moving, images.guides, settings, watch, std::move(start), report);
  }
  Judge({ thumbnails,
          missing,
          { report.affine, &map.displacement, Coarsen(images.fixed.grid, map.factors) },
          given,
          finding.mirrored,
          images.guides.Lead() },
        settings, report);
  return map;
}

/** One block goes on from the map so far. All that needs the whole pair was decided on its reduced copy. */
CoarseMap
RegisterBlock(PreparedImages & images,
              const FieldView & start,
              const Settings & settings,
              const Watch & watch,
              RegistrationReport & report)
{
  Pyramid fixed(images.fixed);
  Pyramid moving(images.moving);
  RequireOverlap(fixed, moving, report.affine, settings);
  return Deform(fixed, moving, images.guides, settings, watch, Disassemble(start, report.affine), report);
}

/** The solver's memory is all released before the field's is first touched. */
CoarseMap
FindMap(const RegistrationInputs & inputs, const Settings & settings, const Watch & watch, RegistrationReport & report)
{
  PreparedImages images = Prepare(inputs, settings, report.warnings);
  const bool isBlock = inputs.piece && inputs.piece->start;
  report.affine = isBlock ? inputs.piece->linear : inputs.initialAffine.value_or(Affine{});
  if (!(Determinant(report.affine.matrix) > 0) || !std::isfinite(Norm(report.affine({ 1, 1, 1 }))))
  {
    throw Error("the initial transform mirrors or flattens space, so no fold-free map can start from it",
                "InitialTransform");
  }
  CoarseMap map = isBlock ? RegisterBlock(images, *inputs.piece->start,
                                          Adapted(settings, inputs.piece->kind, inputs.piece), watch, report)
                          : RegisterPair(images, inputs, settings, watch, report);
  if (settings.freeBoundary || Count(map.factors) == 1)
  {
    return map;
  }
  return { Regrid(map, images.fixed.grid, { 1, 1, 1 }, true), { 1, 1, 1 } };
}
} // namespace

double
WorkingMemory(const Geometry & fixed, const Geometry & moving, const Settings & settings)
{
  const auto bytes = [](const Index3 & size) { return 4.0 * Volume::PaddedLength(size[0]) * size[1] * size[2]; };
  const Picture unread{ fixed, {} };
  const Level finest = Schedule(Pyramid(unread), settings).back();
  const Index3 image = Coarsen(fixed.size, finest.imageFactors);
  // Channels, counted from the members of TimeStepper, ControlSolver and MultigridSolver, and of LocalCorrelation.
  const double perNode =
    (fixed.dimension == 3 ? 37 : 27) + (settings.innerIterations > 1 || !settings.freeBoundary ? 14 : 1);
  const double perVoxel = fixed.dimension == 3 ? 3.2 : 5.2;
  // The descriptors of structure, and their warped copy; under auto they stop a level short of the finest.
  const double structure = settings.metric == MetricKind::Structure ? 28 * bytes(image) : 0;
  constexpr double thumbnailsAndSearch = 1e8;
  return structure + std::min(thumbnailsAndSearch, 40 * bytes(fixed.size)) + 1.2 * bytes(fixed.size) +
         (settings.cubic ? 2.2 : 1.2) * bytes(moving.size) + perVoxel * bytes(image) +
         perNode * bytes(Coarsen(image, finest.mapFactors));
}

RegistrationReport
Register(const RegistrationInputs & inputs,
         Settings settings,
         const RegistrationObserver & observer,
         const FieldView & field)
{
  if (inputs.initialField && settings.model != Model::Deformable)
  {
    throw Error("a linear model cannot start from a deformable transform; give a linear one", "InitialTransform");
  }
  if (inputs.piece && inputs.piece->start)
  {
    settings.affine = false;
    settings.inferMissing = false;
    settings.freeBoundary = true;
    settings.levels = 1;
  }

  RegistrationReport report;
  const Assembler assemble(inputs, settings);
  const auto map = std::make_shared<CoarseMap>(FindMap(inputs, settings, { observer, assemble }, report));
  const CompactMap result{ report.affine, [assemble, map, linear = report.affine](const FieldView & whole) {
                            assemble(map->displacement, map->factors, linear, whole);
                          } };
  report.proof = assemble(map->displacement, map->factors, report.affine, field);
  if (observer.finished)
  {
    observer.finished(result);
  }
  JudgeGuidePoints(inputs.guidePoints, field, report);
  return report;
}
} // namespace itk::ocrdir
