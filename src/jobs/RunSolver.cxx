#include "jobs/Registration.h"

#include "jobs/LocalFit.h"
#include "registration/ErrorMap.h"
#include "formats/Field.h"
#include "formats/Link.h"
#include "plan/PlanFile.h"

#include <map>

namespace itk::ocrdir
{
namespace
{
std::optional<Image>
Marked(const Geometry & grid, const std::vector<std::uint8_t> & marks)
{
  if (marks.empty())
  {
    return std::nullopt;
  }
  Image image = MakeImage(grid, Scalar::UInt8);
  std::copy(marks.begin(), marks.end(), image.As<std::uint8_t>());
  return image;
}

std::string
NameOfInput(const RegistrationRequest & request, const std::string & input)
{
  std::map<std::string, std::string> names{ { "FixedImage", request.fixed.name },
                                            { "MovingImage", request.moving.name },
                                            { "FixedMask", request.fixedMask.value_or(Image()).name },
                                            { "MovingMask", request.movingMask.value_or(Image()).name },
                                            { "InitialTransform", request.initial.value_or("") } };
  for (int side = 0; side < 2; ++side)
  {
    const std::string role = side == 0 ? "Fixed" : "Moving";
    names[role + "Exclude"] = request.excluded[side].value_or(Image()).name;
    names[role + "Labels"] = request.guideLabels.value_or(Both<Image>())[side].name;
    names[role + "SlidingLabels"] = request.slidingLabels.value_or(Both<Image>())[side].name;
    for (std::size_t c = 0; c < request.channels.size(); ++c)
    {
      names[role + "Image" + std::to_string(c + 1)] = request.channels[c][side].name;
    }
  }
  names["RigidLabels"] = request.rigidLabels.value_or(Image()).name;
  const auto found = names.find(input);
  return found == names.end() ? "" : found->second + ": ";
}

/** A source that keeps the image's pixels alive. */
ImageSource
Holding(const Image & image)
{
  return { image.grid,
           [kept = image.data, read = image.Source().read](std::size_t row, float * values) { read(row, values); } };
}

/** Reads the image's own pixels where it can: copies as floats would take a sixth of all the memory. */
ImageSource
GreySource(const Image & image)
{
  return Holding(image.channels == 1 && image.palette.empty() ? image : ToGrey(image));
}

RegistrationInputs
InputsOf(const RegistrationRequest & request)
{
  RegistrationInputs inputs{ GreySource(request.fixed), GreySource(request.moving) };
  const auto mask = [](const std::optional<Image> & image) {
    return image ? std::optional(Holding(ToMask(*image))) : std::nullopt;
  };
  inputs.fixedMask = mask(request.fixedMask);
  inputs.movingMask = mask(request.movingMask);
  inputs.fixedExclude = mask(request.excluded[0]);
  inputs.movingExclude = mask(request.excluded[1]);
  for (const auto & [fixed, moving] : request.channels)
  {
    inputs.channels.push_back({ GreySource(fixed), GreySource(moving) });
  }
  if (request.guideLabels)
  {
    inputs.guideLabels = { GreySource(request.guideLabels->front()), GreySource(request.guideLabels->back()) };
  }
  if (request.rigidLabels)
  {
    inputs.rigidLabels = Holding(*request.rigidLabels);
  }
  if (request.slidingLabels)
  {
    inputs.slidingLabels = { Holding(request.slidingLabels->front()), Holding(request.slidingLabels->back()) };
  }
  inputs.guidePoints = request.guidePoints;
  if (request.initial)
  {
    const auto [map, isLinear] = ReadInitialTransform(*request.initial, request.fixed.grid.dimension);
    StartFrom(map, isLinear, inputs);
  }
  return inputs;
}
} // namespace

Image
ErrorMapOf(const RegistrationRequest & request, const Image & field, const std::string & plan, const Affine & linear)
{
  Image map = MakeImageLike(request.fixed, Scalar::Float32);
  EstimateError(InputsOf(request), plan, ViewOfField(field), linear, map.Writer());
  return map;
}

std::pair<Image, double>
EvidenceOf(const RegistrationRequest & request, const Image & field, const std::string & plan, const Affine & linear)
{
  const LocalEvidence evidence = EvidenceFromReverseRun(InputsOf(request), plan, ViewOfField(field), linear);
  return { ImageOf(evidence.signals), evidence.voxel };
}

Analysis
AnalyzeRegistration(RegistrationRequest & request)
{
  LoadRequest(request);
  return AnalysisOf(InputsOf(request), request.options);
}

SolverOutput
RunSolver(const RegistrationRequest & request, const Context & context, ReducedCopy * reduced)
{
  const RegistrationInputs inputs = InputsOf(request);
  SolverOutput output{ MakeImage(request.fixed.grid, Scalar::Float32, request.fixed.grid.dimension) };
  bool goOn = true;
  RegistrationObserver observer;
  observer.planned = [&](const std::string & text) { output.plan = ParsePlan(text); };
  observer.stopRequested = [&] { return !goOn; };
  observer.stepDone = [&](const StepRecord & step, double progress, const CompactMap &) {
    goOn = !context.stepDone || context.stepDone({ step.level, static_cast<int>(output.plan.levels.size()),
                                                   step.iteration, progress, step.metric });
  };
  try
  {
    output.report = Register(inputs, request.options, observer, ViewOfField(output.field), reduced);
  }
  catch (const Error & error)
  {
    throw Error(NameOfInput(request, error.input) + error.what());
  }
  output.leftOut = { Marked(request.fixed.grid, output.report.leftOut[0]),
                     Marked(request.moving.grid, output.report.leftOut[1]) };
  if (reduced == nullptr)
  {
    output.warped = MakeImage(request.fixed.grid, Scalar::Float32);
    output.measures = WarpAndMeasure(inputs.fixed, inputs.moving, ViewOfField(output.field), output.plan.cubicOutput,
                                     std::nullopt, output.warped.Writer());
  }
  return output;
}
} // namespace itk::ocrdir
