#include "Bindings.h"

#include "formats/LinearFile.h"
#include "formats/PointFile.h"
#include "jobs/LocalFit.h"
#include "jobs/Options.h"
#include "jobs/ResultFolder.h"
#include "jobs/Segment.h"
#include "jobs/SeriesFolder.h"
#include "jobs/Stack.h"
#include "jobs/Unwarp.h"
#include "linear/LinearFit.h"
#include "plan/PlanFile.h"

#include <nlohmann/json.hpp>

namespace itk::ocrdir
{
namespace
{
void
ConstructOptions(Options * self,
                 const std::map<std::string, std::variant<double, std::string>> & values,
                 const std::string & plan)
{
  Options options{ {}, {}, plan };
  for (const auto & [name, value] : values)
  {
    ChooseOption(name, value, options);
  }
  new (self) Options(options);
}

/** Each option's name, kind and help. */
auto
ListOptions()
{
  constexpr std::array kinds{ "switch", "whole", "real", "choice" };
  std::vector<std::array<std::string, 3>> rows;
  for (const Option & option : OptionTable())
  {
    rows.push_back({ option.name, kinds.at(static_cast<std::size_t>(option.kind)), HelpOf(option) });
  }
  return rows;
}

/** `masks` are the two masks, and then the two exclusions. */
void
ConstructRequest(RegistrationRequest * self,
                 const Image & fixed,
                 const Image & moving,
                 const std::array<std::optional<Image>, 4> & masks,
                 const std::optional<Path> & initial,
                 const Options & options,
                 bool inverse,
                 bool errorMap)
{
  new (self) RegistrationRequest{ fixed,   moving,  masks[0], masks[1],
                                  initial, options, inverse,  { masks[2], masks[3] },
                                  errorMap };
}

void
Guide(RegistrationRequest & request,
      const std::vector<Both<Image>> & channels,
      const std::optional<Both<Image>> & labels,
      const std::optional<Both<Points>> & points)
{
  request.channels = channels;
  request.guideLabels = labels;
  if (points)
  {
    const auto read = [](const Points & given, const Image & image) {
      return given.index() == 0 ? std::get<0>(given)
                                : ReadPoints(std::get<Path>(given), image.grid.dimension, image.grid);
    };
    request.guidePoints = PairPoints({ read(points->front(), request.fixed), read(points->back(), request.moving) },
                                     { "guide_points[0]", "guide_points[1]" });
  }
}

auto
Run(RegistrationRequest request, int threads, const nb::callable & stepDone)
{
  Context context = Interruptible(threads);
  context.stepDone = [&](const Progress & p) {
    const nb::gil_scoped_acquire locked;
    return nb::cast<bool>(stepDone(p.level, p.levels, p.iteration, p.fraction, p.metric));
  };
  RegistrationResult result;
  RunUnlocked(threads, [&] { result = RunRegistration(request, context); });
  return std::tuple(request.fixed, request.moving, result.field, result.warped, result.inverse, result.metrics,
                    result.leftOut, result.plan, result.errorMap);
}

/** One of the jobs that look at a finished result. */
template <auto Job>
auto
OnResult(RegistrationRequest request,
         const Image & field,
         const std::string & plan,
         const std::vector<std::vector<double>> & linear,
         int threads)
{
  decltype(Job(request, field, plan, {})) answer;
  RunUnlocked(threads, [&] {
    LoadRequest(request);
    answer = Job(request, field, plan, FromRows(linear));
  });
  return answer;
}

Image
LocalFitJob(Image fixed, Image warped, int threads)
{
  Image fit;
  RunUnlocked(threads, [&] {
    LoadAll({ &fixed, &warped });
    fit = LocalFit(fixed, warped);
  });
  return fit;
}

void
ConstructFolder(ResultFolder * self,
                const Path & folder,
                const std::string & format,
                const std::array<bool, 3> & extras,
                const std::vector<Path> & inputs)
{
  new (self) ResultFolder(folder, format, { extras[0], extras[1], extras[2] }, inputs);
}

std::string
PlanOf(RegistrationRequest request, int threads)
{
  std::string plan;
  RunUnlocked(threads, [&] { plan = FormatPlan(MakePlan(AnalyzeRegistration(request), request.options)); });
  return plan;
}

void
SaveResult(const ResultFolder & folder,
           const Image & fixed,
           const Image & moving,
           const Image & field,
           const Image & warped,
           const std::optional<Image> & inverse,
           const std::string & metrics,
           const LeftOut & leftOut,
           const std::string & plan,
           const std::optional<Image> & errorMap,
           int threads)
{
  RunUnlocked(threads, [&] {
    folder.Save({ field, warped, inverse, metrics, leftOut, plan, errorMap }, fixed, moving);
  });
}

/** A job that writes a folder. Returns its metrics. */
template <typename Request, Json (*Job)(const Request &, const JobOutput &, const Context &)>
std::string
RunJob(const Request & request, const JobOutput & output, int threads, const nb::callable & advanced)
{
  Context context = Interruptible(threads);
  context.stepDone = [&](const Progress & progress) {
    const nb::gil_scoped_acquire locked;
    return advanced(progress.fraction), true;
  };
  Json metrics;
  RunUnlocked(threads, [&] { metrics = Job(request, output, context); });
  return Dump(metrics);
}

void
BindFolderJobs(nb::module_ & module)
{
  using Maybe = const std::optional<Image> &;
  using Word = const std::optional<std::string> &;
  nb::class_<JobOutput>(module, "JobOutput").def(nb::init<Path, std::string, bool, std::vector<Path>>());
  nb::class_<SeriesRequest>(module, "SeriesRequest")
    .def(nb::init<Image, Maybe, std::optional<int>, Options, std::optional<int>, std::optional<Path>>())
    .def("run", RunJob<SeriesRequest, RunSeries>);
  nb::class_<Atlas>(module, "Atlas").def(nb::init<Image, Image>());
  nb::class_<SegmentRequest>(module, "SegmentRequest")
    .def(nb::init<Image, std::vector<Atlas>, Options, Maybe, Maybe>())
    .def("run", RunJob<SegmentRequest, RunSegment>);
  nb::class_<StackRequest>(module, "StackRequest")
    .def(nb::init<std::vector<Image>, Options>())
    .def("run", RunJob<StackRequest, RunStack>);
  nb::class_<UnwarpRequest>(module, "UnwarpRequest")
    .def(nb::init<Image, Image, Options, Word, Word>())
    .def("run", RunJob<UnwarpRequest, RunUnwarp>);
}
} // namespace

void
BindJobs(nb::module_ & module)
{
  nb::class_<Options>(module, "Options").def("__init__", ConstructOptions).def_static("table", ListOptions);
  nb::class_<RegistrationRequest>(module, "Request")
    .def("__init__", ConstructRequest)
    .def("guide", Guide, nb::arg("channels"), nb::arg("labels").none(), nb::arg("points").none())
    .def_rw("rigid_labels", &RegistrationRequest::rigidLabels)
    .def_rw("sliding_labels", &RegistrationRequest::slidingLabels)
    .def("memory", EstimateMemory)
    .def("plan", PlanOf)
    .def("error_map", OnResult<ErrorMapOf>)
    .def("evidence", OnResult<EvidenceOf>)
    .def("run", Run);
  nb::class_<ResultFolder>(module, "ResultFolder").def("__init__", ConstructFolder).def("save", SaveResult);
  module.def("local_fit", LocalFitJob);
  BindFolderJobs(module);
  module.def("most_typical_plan", MostTypicalPlan);
  module.def("read_plan", ReadPlanFile);
  module.def("parse_plan", [](const std::string & text) { return FormatPlan(ParsePlan(text)); });
  module.def("nearest_rotation", NearestRotation);
}
} // namespace itk::ocrdir
