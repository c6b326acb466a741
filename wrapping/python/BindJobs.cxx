#include "Bindings.h"

#include "formats/PointFile.h"
#include "jobs/Block.h"
#include "jobs/FieldJobs.h"
#include "jobs/Options.h"
#include "jobs/ResultFolder.h"
#include "jobs/SeriesFolder.h"

#include <nlohmann/json.hpp>

#include <cstring>

namespace itk::ocrdir
{
namespace
{
void
ConstructOptions(Options * self, const std::map<std::string, std::variant<double, std::string>> & values)
{
  Options options;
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
                    result.leftOut);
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
           int threads)
{
  RunUnlocked(threads, [&] { folder.Save({ field, warped, inverse, metrics, leftOut }, fixed, moving); });
}

std::string
SeriesJob(const Image & series,
          const std::optional<Image> & mask,
          std::optional<int> reference,
          const Options & options,
          const std::tuple<Path, std::string, bool, std::vector<Path>> & output,
          int threads,
          const nb::callable & volumeDone)
{
  Context context = Interruptible(threads);
  context.stepDone = [&](const Progress & progress) {
    const nb::gil_scoped_acquire locked;
    return volumeDone(progress.fraction), true;
  };
  const SeriesOutput place{ std::get<0>(output), std::get<1>(output), std::get<2>(output), std::get<3>(output) };
  Json metrics;
  RunUnlocked(threads, [&] { metrics = RunSeries({ series, mask, reference, options }, place, context); });
  return Dump(metrics);
}

auto
BlockJob(const Image & fixed,
         const Image & moving,
         const Options & options,
         int halvings,
         const decltype(Piece::windows) & windows,
         const std::optional<Image> & start,
         const std::optional<std::pair<Matrix3, Vector3>> & affine,
         const std::tuple<bool, bool, int> & kind)
{
  const auto [oneContrast, oneGain, gap] = kind;
  RegistrationRequest request{ fixed, moving, {}, {}, {}, options };
  request.piece = { halvings,
                    windows,
                    {},
                    affine ? Affine{ affine->first, affine->second } : Affine{},
                    { oneContrast, oneGain, static_cast<PairKind::Gap>(gap) } };
  FilterOutput output;
  RunUnlocked(1, [&] { output = RegisterBlock(request, start, Interruptible(1)); });
  return std::tuple(output.field, std::pair(output.report.affine.matrix, output.report.affine.offset),
                    Dump(DescribeVerdict(output.report)), output.leftOut);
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
  RunUnlocked(1, [&] { summary = CheckBlock(displacements, CriterionNamed(criterion), { begin, end }, offset); });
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
  nb::class_<Options>(module, "Options").def("__init__", ConstructOptions).def_static("table", ListOptions);
  nb::class_<RegistrationRequest>(module, "Request")
    .def("__init__", ConstructRequest)
    .def("guide", Guide, nb::arg("channels"), nb::arg("labels").none(), nb::arg("points").none())
    .def("memory", EstimateMemory)
    .def("run", Run);
  nb::class_<ResultFolder>(module, "ResultFolder")
    .def(nb::init<Path, const std::string &, bool, bool, const std::vector<Path> &>())
    .def("save", SaveResult);
  module.def("series", SeriesJob);
  module.def("register_block", BlockJob).def("check_box", CheckBox).def("merge_checks", MergeChecks);
}
} // namespace itk::ocrdir
