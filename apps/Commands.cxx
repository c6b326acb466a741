#include "Commands.h"

#include "ProgressBar.h"
#include "system/Destination.h"
#include "formats/ImageFile.h"
#include "system/Memory.h"
#include "formats/PointFile.h"
#include "jobs/FieldJobs.h"
#include "jobs/ResultFolder.h"

#include <nlohmann/json.hpp>

#include <iostream>
#include <map>

namespace itk::ocrdir
{
namespace
{
std::string
Short(const Json & value)
{
  std::ostringstream text;
  text.precision(4);
  if (value.is_array())
  {
    for (std::size_t i = 0; i < value.size(); ++i)
    {
      text << (i == 0 ? "(" : ", ") << Short(value[i]);
    }
    return text.str() + ")";
  }
  value.is_number_float() ? text << value.get<double>() : text << value;
  return text.str();
}

std::string
Folds(const Json & check)
{
  const std::string flaws = Short(check["folds"]) + " folded cells, " + Short(check["invalid"]) + " invalid nodes";
  return (check["fold_free"] ? "fold-free" : flaws) + " (" + check["criterion"].get<std::string>() + "), Jacobian " +
         Short(check["jacobian_min"]) + " to " + Short(check["jacobian_max"]);
}

void
Warn(const std::vector<std::string> & warnings)
{
  for (const std::string & warning : warnings)
  {
    std::cerr << "ocrdir: warning: " << warning << '\n';
  }
}

void
Say(const Arguments & a, const Json & figures, const std::string & summary)
{
  std::cout << (a.json ? Dump(figures) : (a.quiet ? "" : summary + "\n")) << std::flush;
}

std::vector<Path>
Inputs(const Arguments & a)
{
  std::vector<Path> paths;
  std::vector<Arguments::Word> names{ a.fixed, a.field, a.image, a.initial, a.fixedMask, a.movingMask, a.like };
  std::vector pairs = a.also;
  pairs.insert(pairs.end(), { a.guideLabels.value_or(Arguments::Two()), a.guidePoints.value_or(Arguments::Two()) });
  for (const Arguments::Two & pair : pairs)
  {
    names.insert(names.end(), pair.begin(), pair.end());
  }
  for (const Arguments::Word & name : names)
  {
    if (name && !name->empty())
    {
      paths.push_back(PathOf(*name));
    }
  }
  return paths;
}

std::optional<Image>
OpenIfGiven(const Arguments::Word & name)
{
  return name ? std::optional(OpenImage(*name)) : std::nullopt;
}

Field
OpenField(const Arguments & a)
{
  Field field(OpenImage(a.field), Parse<Convention>("--convention", a.convention));
  RequireMemory(1.4 * field.Bytes(), a.field, "use ocrdir-large, which works in blocks");
  return field;
}

void
RequireImageOutput(const Image & header, const Path & path, const Arguments & a)
{
  RequireWritable(header, path);
  RequireDestination(path, Inputs(a));
}

void
SaveImage(const Image & image, const Path & path)
{
  SaveFile(path, ImageFile({}, image).write);
}

Image
FloatHeader(const Geometry & grid, int channels)
{
  Image header;
  header.grid = grid;
  header.channels = channels;
  return header;
}

int
RegisterCommand(const Arguments & a, Context context)
{
  RegistrationRequest request;
  request.options = a.options;
  request.fixed = OpenImage(a.fixed);
  request.moving = OpenImage(a.image);
  request.fixedMask = OpenIfGiven(a.fixedMask);
  request.movingMask = OpenIfGiven(a.movingMask);
  for (const auto & [fixed, moving] : a.also)
  {
    request.channels.push_back({ OpenImage(fixed), OpenImage(moving) });
  }
  if (a.guideLabels)
  {
    request.guideLabels = { OpenImage(a.guideLabels->front()), OpenImage(a.guideLabels->back()) };
  }
  if (a.guidePoints)
  {
    request.guidePoints = PairPoints({ ReadPoints(a.guidePoints->front(), request.fixed.grid),
                                       ReadPoints(a.guidePoints->back(), request.moving.grid) },
                                     *a.guidePoints);
  }
  request.initial = a.initial;
  request.inverse = a.inverse;
  const ResultFolder folder(a.output, a.format, a.inverse, a.report, Inputs(a));
  folder.RequireHolds(request.fixed);
  if (a.inverse)
  {
    folder.RequireHolds(request.moving);
  }

  std::optional<ProgressBar> bar;
  if (!a.quiet)
  {
    context.stepDone = [&shown = bar.emplace()](const Progress & progress) { return shown.Show(progress), true; };
  }
  const RegistrationResult result = RunRegistration(request, context);
  folder.Save(result, request.fixed, request.moving);
  bar.reset();

  const Json metrics = Json::parse(result.metrics);
  const std::string verdict = metrics["verdict"];
  const Json & names = metrics["metrics_used"];
  const std::string used =
    names.front().get<std::string>() + (names.size() > 1 ? " with " + names.back().get<std::string>() : "");
  Warn(metrics["warnings"]);
  if (verdict != "good")
  {
    Warn({ "the result is doubtful; look at it before you use it" });
  }
  Say(a, {},
      "Registered in " + Short(metrics["seconds"]) + " s: " + verdict + ", " + Folds(metrics) + "\nMetric " + used +
        "; correlation " + Short(metrics["correlation_before"]) + " -> " + Short(metrics["correlation"]) + ", Re_SSD " +
        Short(100 * metrics["re_ssd"].get<double>()) + " %\nThe result is in " + a.output);
  constexpr int doubtful = 3;
  return a.strict && verdict != "good" ? doubtful : 0;
}

int
ApplyCommand(const Arguments & a)
{
  Field field = OpenField(a);
  const Image image = OpenImage(a.image);
  Image header = AppliedHeader(field.Grid(), image, a.labels);
  header.type = HoldsFloats(a.output) ? header.type : image.type;
  RequireImageOutput(header, a.output, a);
  SaveImage(Convert(Apply(field.Displacements(), image, a.labels, a.fill), header.type), a.output);
  Say(a, {}, "Wrote " + a.output);
  return 0;
}

int
PointsCommand(const Arguments & a)
{
  Field field = OpenField(a);
  const Geometry & grid = field.Grid();
  PointList list = ParsePoints(ReadFile(a.image), a.image, grid.dimension);
  RequireDestination(a.output, Inputs(a));
  if (list.areIndices && a.inverse)
  {
    throw Fault(a.image,
                "it holds indices of the moving image, whose grid the field does not know; give physical points");
  }
  for (Vector3 & point : list.points)
  {
    point = list.areIndices ? grid.indexToPoint(point) : point;
  }
  std::vector<std::string> warnings;
  const std::vector<Vector3> mapped = MapPoints(field.Displacements(), list.points, a.inverse, warnings);
  SaveFile(a.output, TextFile({}, FormatPoints(list, mapped, grid.dimension, a.output)).write);
  Warn(warnings);
  Say(a, {}, "Wrote " + std::to_string(mapped.size()) + " points to " + a.output);
  return 0;
}

int
InvertCommand(const Arguments & a)
{
  Field field = OpenField(a);
  const Image like = OpenIfGiven(a.like).value_or(FloatHeader(field.Grid(), 1));
  RequireImageOutput(FloatHeader(like.grid, like.grid.dimension), a.output, a);
  Json summary;
  SaveImage(Invert(field.Displacements(), like, summary), a.output);
  Say(a, summary,
      "Wrote " + a.output + ": fold-free, residual " + Short(summary["residual_mean"]) + " on average and " +
        Short(summary["residual_max"]) + " at most");
  return 0;
}

int
CheckCommand(const Arguments & a)
{
  const Criterion criterion = Parse<Criterion>("--criterion", a.criterion).value_or(DefaultCriterion);
  Field field = OpenField(a);
  if (a.map)
  {
    RequireImageOutput(FloatHeader(field.Grid(), 1), *a.map, a);
  }
  Image map;
  const Json check = Check(field.Displacements(), criterion, a.map ? &map : nullptr);
  if (a.map)
  {
    SaveImage(map, *a.map);
  }
  Say(a, check,
      a.field + ": " + Folds(check) + ", mean " + Short(check["jacobian_mean"]) + "\nLeast indicator " +
        Short(check["indicator_min"]) + " at index " + Short(check["indicator_min_index"]) + ", " +
        Short(check["indicator_min_point"]) + " mm\nNon-diffeomorphic volume " +
        Short(check["nondiffeomorphic_volume"]) + " voxels");
  return check["fold_free"] ? 0 : 1;
}

int
RepairCommand(const Arguments & a)
{
  const Criterion criterion = Parse<Criterion>("--criterion", a.criterion).value_or(DefaultCriterion);
  Field field = OpenField(a);
  RequireImageOutput(FloatHeader(field.Grid(), field.Grid().dimension), a.output, a);
  const Json repair = Repair(field, criterion, a.minimumJacobian, OpenIfGiven(a.fixedMask));
  SaveImage(field.Stored(a.output), a.output);
  Say(a, repair,
      "Before: " + Folds(repair["before"]) + "\nAfter: " + Folds(repair["after"]) + "\nMoved " +
        Short(repair["nodes_moved"]) + " nodes, by at most " + Short(repair["largest_move"]) + " mm; wrote " +
        a.output);
  return 0;
}
} // namespace

int
RunCommand(const std::string & name, const Arguments & arguments, const Context & context)
{
  static const std::map<std::string, int (*)(const Arguments &)> onFields{ { "apply", ApplyCommand },
                                                                           { "points", PointsCommand },
                                                                           { "invert", InvertCommand },
                                                                           { "check", CheckCommand },
                                                                           { "repair", RepairCommand } };
  int status = 0;
  context.Run(
    [&] { status = name == "register" ? RegisterCommand(arguments, context) : onFields.at(name)(arguments); });
  return status;
}
} // namespace itk::ocrdir
