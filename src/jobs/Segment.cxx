#include "jobs/Segment.h"

#include "formats/Field.h"
#include "fusion/Fusion.h"
#include "grid/Parallel.h"
#include "jobs/Options.h"
#include "jobs/Registration.h"
#include "plan/PlanFile.h"
#include "report/Gallery.h"
#include "system/Memory.h"

#include <nlohmann/json.hpp>

namespace itk::ocrdir
{
namespace
{
RegistrationRequest
PairOf(const SegmentRequest & request, std::size_t atlas)
{
  return { request.image, request.atlases[atlas].image, request.mask, {}, {}, request.options,
           false,         { request.excluded, {} } };
}

/** The most typical of the plans that a few atlases get, unless one was given. */
std::string
CommonPlan(const SegmentRequest & request)
{
  if (!NeedsAnalysis(request.options))
  {
    return FormatPlan(MakePlan({ request.image.grid }, request.options));
  }
  std::vector<std::string> plans(std::min<std::size_t>(request.atlases.size(), 3));
  InBatches(plans.size(), request.image.grid, [&](std::size_t i) {
    RegistrationRequest pair = PairOf(request, i * request.atlases.size() / plans.size());
    plans[i] = FormatPlan(MakePlan(AnalyzeRegistration(pair), request.options));
  });
  return MostTypicalPlan(plans);
}

/** `row` gets the atlas's verdict. */
WarpedAtlas
Carry(const SegmentRequest & request,
      std::size_t atlas,
      const Intensities & target,
      const std::vector<Label> & all,
      Json & row)
{
  RegistrationRequest pair = PairOf(request, atlas);
  LoadRequest(pair);
  const SolverOutput output = RunSolver(pair, {});
  const Image & labels = request.atlases[atlas].labels;
  row = { { "image", pair.moving.name }, { "labels", labels.name } };
  row.update(DescribeVerdict(output.report, output.plan));
  return WarpAtlas(target, output.warped.Source(), labels.grid, PlacesOf(labels, all), { ViewOfField(output.field) });
}

/** The verdict, after which only the atlases that vote remain. If all are in doubt, they all do. */
Json
LeaveOutDoubtful(Json rows, std::vector<WarpedAtlas> & warped)
{
  const auto good = static_cast<std::size_t>(
    std::count_if(rows.begin(), rows.end(), [](const Json & row) { return row["verdict"] == "good"; }));
  Warnings warnings;
  std::vector<WarpedAtlas> kept;
  for (std::size_t i = 0; i < rows.size(); ++i)
  {
    Json & row = rows[i];
    row["used"] = good == 0 || row["verdict"] == "good";
    row["used"] ? kept.push_back(std::move(warped[i])) : void();
    for (const Json & warning : row["warnings"])
    {
      warnings.push_back("atlas " + row["image"].get<std::string>() + (row["used"] ? ": " : " was left out: ") +
                         warning.get<std::string>());
    }
  }
  warped = std::move(kept);
  const bool sound = 2 * good >= rows.size();
  if (!sound)
  {
    warnings.push_back(std::to_string(rows.size() - good) + " of " + std::to_string(rows.size()) +
                       " atlases are doubtful, so the labels are too; check that the image is like them");
  }
  return { { "verdict", sound ? "good" : "doubtful" }, { "warnings", warnings }, { "atlases", rows } };
}

Scalar
TypeFor(const std::vector<Label> & all)
{
  for (const Scalar type : { Scalar::UInt8, Scalar::Int16, Scalar::Int32 })
  {
    if (WithScalar(type, [&](auto zero) {
          return all.front() == static_cast<Label>(static_cast<decltype(zero)>(all.front())) &&
                 all.back() == static_cast<Label>(static_cast<decltype(zero)>(all.back()));
        }))
    {
      return type;
    }
  }
  return Scalar::Int64;
}

/** The place of each voxel's label, and its confidence. */
struct Fused
{
  std::vector<std::uint16_t> places;
  Image confidence;
};

Json
Volumes(const Fused & fused, const std::vector<Label> & all)
{
  std::vector<std::pair<std::size_t, double>> sums(all.size());
  for (std::size_t i = 0; i < fused.places.size(); ++i)
  {
    ++sums[fused.places[i]].first;
    sums[fused.places[i]].second += fused.confidence.As<float>()[i];
  }
  Json rows = Json::array();
  for (std::size_t place = 0; place < all.size(); ++place)
  {
    if (const auto voxels = static_cast<double>(sums[place].first); all[place] != 0)
    {
      rows.push_back({ { "label", all[place] },
                       { "voxels", sums[place].first },
                       { "volume", voxels * std::abs(Determinant(fused.confidence.grid.indexToPoint.matrix)) },
                       { "confidence", sums[place].second / std::max(voxels, 1.0) } });
    }
  }
  return rows;
}

std::string
Report(const Image & image, const Fused & fused, const Json & metrics, const Json & volumes)
{
  const Greys greys(image);
  const auto voxel = [&](const Index3 & node) { return NodeNumber(image.grid.size, node); };
  const auto outlines = [&](const PixelNodes & at) {
    const std::uint16_t here = fused.places[voxel(at[0])];
    const std::uint16_t beside = std::max(fused.places[voxel(at[1])], fused.places[voxel(at[2])]);
    const bool edge = here != fused.places[voxel(at[1])] || here != fused.places[voxel(at[2])];
    return edge ? Distinct(std::max(here, beside)) : Grey(greys.At(at[0]));
  };
  const auto doubt = [&](const PixelNodes & at) {
    return Tinted(greys.At(at[0]), std::min(2 * (1.0 - fused.confidence.As<float>()[voxel(at[0])]), 1.0));
  };
  return MakeGallery("Labels from atlases", image.name, metrics, image.grid,
                     { { "Outlines", outlines }, { "Confidence: full red is a half or less", doubt } }, volumes);
}
} // namespace

Json
RunSegment(const SegmentRequest & given, const JobOutput & output, const Context & context)
{
  SegmentRequest request = given;
  Image & image = request.image;
  RequireRegistrable(image, image);
  const JobFolder folder(output, { "labels", "confidence", "volumes.csv" }, "labels|confidence|volumes");
  folder.RequireHolds(image);
  const std::vector<Label> all = CheckAtlases(image, request.atlases);
  const std::size_t count = request.atlases.size();
  RequireMemory(EstimateMemory(PairOf(request, 0)) + 6.0 * static_cast<double>(count * Count(image.grid.size)),
                image.name, "give fewer atlases, or a coarser image");
  LoadAll({ &image, request.mask ? &*request.mask : nullptr, request.excluded ? &*request.excluded : nullptr });
  request.options = { {}, {}, CommonPlan(request) };

  const Intensities target = Quantize(ToGrey(image).Source());
  std::vector<WarpedAtlas> warped(count);
  Json rows(count, Json());
  const auto show = [&](std::size_t done) {
    context.stepDone ? void(context.stepDone({ 0, 0, static_cast<int>(done),
                                               0.8 * static_cast<double>(done) / static_cast<double>(count) }))
                     : void();
  };
  InBatches(
    count, image.grid, [&](std::size_t i) { warped[i] = Carry(request, i, target, all, rows[i]); }, show);
  Json metrics{ { "version", Version() }, { "image", image.name } };
  metrics.update(LeaveOutDoubtful(rows, warped));
  metrics["settings"] = DescribeSettings(ParsePlan(request.options.plan));

  Fused fused{ std::vector<std::uint16_t>(target.size()), MakeImageLike(image, Scalar::Float32) };
  const auto background = static_cast<std::uint32_t>(std::find(all.begin(), all.end(), 0) - all.begin());
  FuseLabels(image.grid, target, warped, [&](std::size_t voxel, std::uint32_t place, float confidence) {
    fused.places[voxel] = static_cast<std::uint16_t>(place == SoftLabel::Absent ? background : place);
    fused.confidence.As<float>()[voxel] = confidence;
  });
  warped = {};
  const Image labels = MakeImageLike(image, TypeFor(all));
  WithScalar(labels.type, [&](auto zero) {
    std::transform(fused.places.begin(), fused.places.end(), labels.As<decltype(zero)>(),
                   [&](std::uint16_t place) { return static_cast<decltype(zero)>(all[place]); });
  });
  const Json volumes = Volumes(fused, all);
  folder.Save([&](const JobFolder::Stage & stage) {
    stage.Write("labels", labels);
    stage.Write("confidence", fused.confidence);
    stage.Write("volumes.csv", FormatTable(volumes));
    stage.Finish(request.options.plan, metrics, [&] { return Report(image, fused, metrics, volumes); });
  });
  return metrics;
}
} // namespace itk::ocrdir
