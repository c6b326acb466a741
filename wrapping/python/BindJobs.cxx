#include "Bindings.h"

#include "io/Memory.h"
#include "jobs/Block.h"
#include "jobs/FieldJobs.h"
#include "jobs/ResultFolder.h"

#include <nlohmann/json.hpp>

#include <cstring>

namespace itk::ocrdir
{
namespace
{
using namespace nb::literals;
using Word = std::optional<std::string>;
using Number = std::optional<double>;

void
ConstructOptions(Options * self,
                 const Word & preset,
                 const Word & metric,
                 const Word & homotopy,
                 const Word & boundary,
                 std::optional<bool> affine,
                 bool preserveVolume,
                 Number tau,
                 Number beta,
                 Number gamma,
                 std::optional<int> steps,
                 std::optional<int> levels)
{
  Options options;
  std::tie(options.affine, options.preserveVolume, options.steps, options.levels) =
    std::tie(affine, preserveVolume, steps, levels);
  std::tie(options.tau, options.beta, options.gamma) = std::tie(tau, beta, gamma);
  ChooseByName(preset, metric, homotopy, boundary, options);
  new (self) Options(options);
}

void
ConstructRequest(RegistrationRequest * self,
                 const Image & fixed,
                 const Image & moving,
                 const std::optional<Image> & fixedMask,
                 const std::optional<Image> & movingMask,
                 const std::optional<Path> & initial,
                 const Options & options,
                 bool inverse)
{
  new (self) RegistrationRequest{ fixed, moving, fixedMask, movingMask, initial, options, inverse };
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
  return std::tuple(request.fixed, request.moving, result.field, result.warped, result.inverse, result.metrics);
}

void
SaveResult(const ResultFolder & folder,
           const Image & fixed,
           const Image & moving,
           const Image & field,
           const Image & warped,
           const std::optional<Image> & inverse,
           const std::string & metrics,
           int threads)
{
  RunUnlocked(threads, [&] { folder.Save({ field, warped, inverse, metrics }, fixed, moving); });
}

Field
OpenField(const Image & image, const Word & convention)
{
  Field field(image, Parse<Convention>("convention", convention));
  RequireMemory(1.4 * field.Bytes(), image.name, "use ocrdir.distributed, which works in blocks");
  return field;
}

Criterion
CriterionNamed(const Word & name)
{
  return Parse<Criterion>("criterion", name).value_or(DefaultCriterion);
}

Image
Displacements(const Image & image, const Word & convention, int threads)
{
  Image result;
  RunUnlocked(threads, [&] { result = OpenField(image, convention).Displacements(); });
  return result;
}

auto
CheckJob(const Image & displacements, const Word & criterion, bool withMap, int threads)
{
  std::pair<std::string, std::optional<Image>> result;
  RunUnlocked(threads, [&] {
    result.first = Dump(Check(displacements, CriterionNamed(criterion), withMap ? &result.second.emplace() : nullptr));
  });
  return result;
}

auto
RepairJob(Image image,
          const Word & convention,
          const Word & criterion,
          double minimumJacobian,
          const std::optional<Image> & mask,
          int threads)
{
  std::pair<std::string, Image> result;
  RunUnlocked(threads, [&] {
    if (const auto callers = image.data)
    {
      image.Allocate();
      std::memcpy(image.data.get(), callers.get(), image.Bytes());
    }
    Field field = OpenField(image, convention);
    result.first = Dump(Repair(field, CriterionNamed(criterion), minimumJacobian, mask));
    result.second = field.Stored();
  });
  return result;
}

auto
InvertJob(const Image & displacements, const Image & like, int threads)
{
  Json summary;
  Image inverse;
  RunUnlocked(threads, [&] { inverse = Invert(displacements, like, summary); });
  return std::pair(Dump(summary), inverse);
}

Image
ApplyJob(const Image & displacements, const Image & image, bool labels, Number fill, int threads)
{
  Image result;
  RunUnlocked(threads, [&] { result = Apply(displacements, image, labels, fill); });
  return result;
}

auto
PointsJob(const Image & displacements, const std::vector<Vector3> & points, bool inverse)
{
  std::pair<std::vector<Vector3>, std::vector<std::string>> result;
  RunUnlocked(0, [&] { result.first = MapPoints(displacements, points, inverse, result.second); });
  return result;
}

auto
BlockJob(const Image & fixed,
         const Image & moving,
         const Options & options,
         int halvings,
         const decltype(BlockRequest::windows) & windows,
         const std::optional<Image> & start,
         const std::optional<std::pair<Matrix3, Vector3>> & affine)
{
  BlockRequest request{
    fixed, moving, options, halvings, windows, start, affine ? Affine{ affine->first, affine->second } : Affine{}
  };
  Image field;
  RunUnlocked(1, [&] { field = RegisterBlock(request); });
  return std::pair(field, std::pair(request.affine.matrix, request.affine.offset));
}

/** The summary of a box of a piece of a field, as opaque bytes. The piece's first node is at `offset` in the whole. */
nb::bytes
CheckBox(const Image & displacements,
         const Word & criterion,
         const Index3 & begin,
         const Index3 & end,
         const Index3 & offset)
{
  FoldSummary summary;
  RunUnlocked(1, [&] { summary = CheckField(ViewOfField(displacements), CriterionNamed(criterion), { begin, end }); });
  for (int a = 0; a < 3; ++a)
  {
    summary.indicatorNode[a] += offset[a];
  }
  return nb::bytes(&summary, sizeof(summary));
}

/** `first` is a piece that starts at the whole field's first node. */
std::string
MergeChecks(const std::vector<nb::bytes> & parts, const Image & first, const Word & criterion)
{
  FoldSummary whole;
  for (const nb::bytes & bytes : parts)
  {
    FoldSummary part;
    std::memcpy(&part, bytes.c_str(), std::min(bytes.size(), sizeof(part)));
    whole.Merge(part);
  }
  return Dump(Describe(whole, first.grid, CriterionNamed(criterion)));
}
} // namespace

void
BindJobs(nb::module_ & module)
{
  const auto unset = [](const char * name) { return nb::arg(name) = nb::none(); };
  nb::class_<Options>(module, "Options")
    .def("__init__", ConstructOptions, unset("preset"), unset("metric"), unset("homotopy"), unset("boundary"),
         unset("affine"), "preserve_volume"_a = false, unset("tau"), unset("beta"), unset("gamma"), unset("steps"),
         unset("levels"));
  nb::class_<RegistrationRequest>(module, "Request")
    .def("__init__", ConstructRequest)
    .def("memory", EstimateMemory)
    .def("run", Run);
  nb::class_<ResultFolder>(module, "ResultFolder")
    .def(nb::init<Path, const std::string &, bool, bool, const std::vector<Path> &>())
    .def("save", SaveResult);
  module.def("displacements", Displacements).def("check", CheckJob).def("repair", RepairJob).def("invert", InvertJob);
  module.def("apply", ApplyJob).def("points", PointsJob);
  module.def("register_block", BlockJob).def("check_box", CheckBox).def("merge_checks", MergeChecks);
}
} // namespace itk::ocrdir
