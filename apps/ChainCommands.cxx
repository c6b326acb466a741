#include "Console.h"
#include "formats/ImageFile.h"
#include "formats/LinearFile.h"
#include "formats/MatrixFile.h"
#include "formats/PointFile.h"
#include "jobs/Apply.h"
#include "jobs/ChainJobs.h"
#include "jobs/Radiotherapy.h"
#include "jobs/Registration.h"
#include "jobs/Score.h"

#include <nlohmann/json.hpp>

namespace itk::ocrdir
{
namespace
{
/** With `butLast`, the last word is what the chain is applied to. */
std::vector<GivenTransform>
OpenTransforms(const Arguments & a, bool butLast)
{
  std::vector<GivenTransform> given;
  for (std::size_t i = 0; i + (butLast ? 1 : 0) < a.transforms.size(); ++i)
  {
    given.push_back(OpenTransform(a.transforms[i], Parse<Convention>("--convention", a.convention)));
    if (const auto * field = std::get_if<Image>(&given.back().source))
    {
      Note(*field);
    }
  }
  return given;
}

Transforms
OpenChain(const Arguments & a, bool butLast = false, bool likeIsFixed = true)
{
  return Transforms(OpenTransforms(a, butLast), OpenIfGiven(a.moving), std::nullopt,
                    likeIsFixed ? OpenIfGiven(a.like) : std::nullopt);
}

/** A linear chain gives a linear transform, unless a grid and an image's name ask for a field. */
bool
WritesLinear(const Transforms & transforms, const Arguments & a)
{
  return transforms.Map().Linear() && (!a.like || IsTransformFile(a.output));
}

int
WriteLinear(const Affine & affine, int dimension, const Arguments & a)
{
  const OutputFile file = LinearFile(a.output, affine, dimension);
  RequireDestination(a.output, Inputs(a));
  SaveFile(a.output, file.write);
  Say(a, { { "affine_matrix", ToRows(affine, dimension) } }, "Wrote " + a.output);
  return 0;
}
} // namespace

int
ApplyCommand(const Arguments & a)
{
  ApplyOptions options{
    Parse<Interpolation>("--interpolation", a.interpolation), a.labels, a.fill, OpenIfGiven(a.like), a.scale, a.reorient
  };
  options.modulate = a.modulate;
  options.keepsType = !HoldsFloats(a.output);
  if (a.transforms.size() < 2 && !a.motion)
  {
    throw Error("give at least one transform, or --motion, and then the image; see ocrdir apply --help");
  }
  const Image image = OpenInput(a.transforms.back());
  Warnings warnings;
  const Route route = OpenRoute(OpenTransforms(a, true), a.motion, image, warnings);
  const std::optional<Image> added = OpenIfGiven(a.add);
  if (added && (options.labels || options.keepsType))
  {
    throw Error("add is for amounts, written as floats, and not for labels or pictures");
  }
  options.like = options.like || !added || !IsDicomOutput(a.output) ? options.like : added;
  if (IsDicomOutput(a.output) && !route.motion)
  {
    ApplyToDicom(Transforms(route.chain, OpenIfGiven(a.moving), image, options.like), image, options, added, a.output,
                 Inputs(a), warnings);
  }
  else
  {
    const Image result = Apply(route, OpenIfGiven(a.moving), image, options, warnings);
    RequireImageOutput(result, a.output, a);
    SaveImage(added ? AddImages(result, image, *added, warnings) : result, a.output);
  }
  Warn(warnings);
  Say(a, {}, "Wrote " + a.output);
  return 0;
}

int
PointsCommand(const Arguments & a)
{
  const Transforms transforms = OpenChain(a, true);
  RequireDestination(a.output, Inputs(a));
  Warnings warnings;
  const std::size_t count = MapPointFile(transforms, a.transforms.back(), a.output, a.inverse, warnings,
                                         { OpenIfGiven(a.like), OpenIfGiven(a.moving) })
                              .size();
  Warn(warnings);
  Say(a, {}, "Wrote " + std::to_string(count) + " points to " + a.output);
  return 0;
}

int
ComposeCommand(const Arguments & a)
{
  const Transforms transforms = OpenChain(a);
  if (WritesLinear(transforms, a))
  {
    return WriteLinear(*transforms.Map().Linear(), transforms.Dimension(), a);
  }
  RequireFloatOutput(transforms.Dimension(), a.output, a);
  Json figures;
  Warnings warnings;
  SaveImage(Compose(transforms, OpenIfGiven(a.like), figures, warnings), a.output);
  Warn(warnings);
  const std::string moved = "; " + Short(figures["nodes_moved"]) + " nodes moved by at most " +
                            Short(figures["largest_move"]) + " mm to keep it so";
  Say(a, figures, "Wrote " + a.output + ": " + Folds(figures) + (figures["nodes_moved"] == 0 ? "" : moved));
  return 0;
}

int
InvertCommand(const Arguments & a)
{
  const Transforms transforms = OpenChain(a, false, false);
  if (WritesLinear(transforms, a))
  {
    return WriteLinear(Inverse(*transforms.Map().Linear()), transforms.Dimension(), a);
  }
  RequireFloatOutput(transforms.Dimension(), a.output, a);
  Json summary;
  SaveImage(Invert(transforms, OpenIfGiven(a.like), summary, OpenSlidingLabels(a)), a.output);
  Say(a, summary,
      "Wrote " + a.output + ": fold-free, residual " + Short(summary["residual_mean"]) + " on average and " +
        Short(summary["residual_max"]) + " at most");
  return 0;
}

int
ConvertToDicomCommand(const Arguments & a)
{
  Warnings warnings;
  RequireDestination(a.output, Inputs(a));
  ConvertToDicom(OpenChain(a), OpenIfGiven(a.like), OpenIfGiven(a.moving), a.output, warnings);
  Warn(warnings);
  Say(a, {}, "Wrote " + a.output);
  return 0;
}

int
ConvertLinearCommand(const Arguments & a)
{
  const Convention to = *Parse<Convention>("--to", a.to);
  const Transforms transforms = OpenChain(a);
  const std::optional<Affine> linear = transforms.Map().Linear();
  if (!linear)
  {
    throw Fault(transforms.Name(), "it is not linear; make a field of it with ocrdir compose --like, and convert that");
  }
  if (to == Convention::Itk)
  {
    return WriteLinear(*linear, transforms.Dimension(), a);
  }
  if (!IsTransformFile(a.output))
  {
    throw Fault(a.output, "a matrix is written as text; end the name in .mat or .txt");
  }
  RequireDestination(a.output, Inputs(a));
  SaveFile(a.output, MatrixFile(a.output, *linear, transforms.Dimension(), to,
                                { GridOf(OpenIfGiven(a.like)), GridOf(OpenIfGiven(a.moving)) })
                       .write);
  Say(a, {}, "Wrote " + a.output);
  return 0;
}

int
ScoreCommand(const Arguments & a)
{
  std::optional<Both<Image>> labels;
  if (a.labelFiles)
  {
    labels = { OpenInput(a.labelFiles->front()), OpenInput(a.labelFiles->back()) };
  }
  const Transforms transforms = OpenChain(a);
  std::vector<Both<Vector3>> points;
  if (a.pointFiles)
  {
    const int d = transforms.Dimension();
    points = PairPoints(
      { ReadPoints(a.pointFiles->front(), d, transforms.LeadingGrid()), ReadPoints(a.pointFiles->back(), d) },
      *a.pointFiles);
  }
  Warnings warnings;
  const Json figures = Score(transforms, labels, points, true, warnings);
  std::string summary;
  if (labels)
  {
    summary = "Dice " + Short(figures["dice"]) + " over " + std::to_string(figures["dice_by_label"].size()) +
              " labels, 95 % surface distance " + Short(figures["surface_distance_95"]) + " mm and mean " +
              Short(figures["surface_distance_mean"]) + ", SD of log det " + Short(figures["log_jacobian_sd"]);
  }
  if (!points.empty())
  {
    summary += (labels ? "\nMean error of " : "Mean error of ") + std::to_string(points.size()) + " points " +
               Short(figures["point_error"]) + " mm";
  }
  Warn(warnings);
  Print(a.json ? Dump(figures) : summary + "\n");
  return 0;
}
} // namespace itk::ocrdir
