#include "jobs/SeriesFolder.h"

#include "formats/LinearFile.h"
#include "jobs/Options.h"
#include "plan/PlanFile.h"
#include "report/SeriesReport.h"

#include <nlohmann/json.hpp>

namespace itk::ocrdir
{
namespace
{
/** The rows of motion.csv. */
class Motion
{
public:
  explicit Motion(const Geometry & grid)
    : m_Center(Center(grid))
  {}

  void
  Add(const AlignedVolume & volume)
  {
    const Both<Vector3> now = RigidParameters(volume.linear, m_Center);
    const bool good = volume.doubt.empty();
    Json row{ { "volume", rows.size() } };
    double moved = 0;
    for (int i = 0; i < 6; ++i)
    {
      const double value = now[i / 3][i % 3];
      row[(i < 3 ? "trans_" : "rot_") + std::string(1, "xyz"[i % 3]) + (i < 3 ? "_mm" : "_deg")] =
        i < 3 ? value : value * 180 / Pi;
      constexpr double headRadius = 50; // as in Power et al. (2012)
      const double change = good && m_Last ? value - (*m_Last)[i / 3][i % 3] : 0;
      moved += std::abs(i < 3 ? change : headRadius * std::remainder(change, 2 * Pi));
    }
    row.update({ { "framewise_displacement_mm", moved },
                 { "verdict", good ? "good" : "doubtful" },
                 { "reason", volume.doubt } });
    rows.push_back(row);
    m_Last = good ? now : m_Last;
  }

  Json rows = Json::array();

private:
  Vector3 m_Center;
  std::optional<Both<Vector3>> m_Last; // of the last volume that was not in doubt
};

Json
Describe(const SeriesAligner & aligner, const Motion & motion)
{
  Warnings warnings = aligner.Series().notes;
  Json doubtful = Json::array();
  for (const Json & row : motion.rows)
  {
    if (row["verdict"] != "good")
    {
      doubtful.push_back(row["volume"]);
      warnings.push_back("volume " + row["volume"].dump() + " was left as it was: " + row["reason"].get<std::string>());
    }
  }
  return { { "version", Version() },
           { "series", aligner.Series().name },
           { "volumes", aligner.Series().volumes },
           { "verdict", doubtful.empty() ? "good" : "doubtful" },
           { "doubtful_volumes", doubtful },
           { "warnings", warnings },
           { "settings", DescribeSettings(aligner.UsedPlan()) } };
}
} // namespace

Json
RunSeries(SeriesRequest request, const JobOutput & output, const Context & context)
{
  const Json reference = request.reference ? Json(*request.reference) : Json("mean");
  SeriesAligner aligner(std::move(request));
  const Image & series = aligner.Series();
  const std::string ofTransforms = aligner.UsedPlan().model == Model::Deformable ? "" : ".mat";
  std::vector<std::string> names{ "aligned", "reference", "motion.csv" };
  for (int v = 0; v < series.volumes; ++v)
  {
    names.push_back(TransformStem(v) + ofTransforms);
  }
  const JobFolder folder(output, names, R"(aligned|reference|transform-\d{4,9}|motion|rotated)");
  folder.RequireHolds(series);

  Json metrics;
  folder.Save([&](const JobFolder::Stage & stage) {
    stage.Write("reference", aligner.MakeReference());
    Motion motion(series.grid);
    SeriesReport report(series.volumes);
    Image aligned = series;
    aligned.type = series.color ? series.type : Scalar::Float32;
    aligned.MakeFrom([&]() -> Image::Stream {
      return [&] {
        const AlignedVolume volume = aligner.Next();
        const auto number = static_cast<int>(motion.rows.size());
        const std::string name = TransformStem(number) + ofTransforms;
        volume.field ? stage.Write(name, *volume.field) : LinearFile(name, volume.linear, series.grid.dimension).write(stage.path / name);
        motion.Add(volume);
        if (output.report)
        {
          report.Add(number, volume.before, volume.after);
        }
        if (context.stepDone)
        {
          context.stepDone({ 0, 0, number, (number + 1.0) / series.volumes });
        }
        return volume.after;
      };
    });
    stage.Write("aligned", aligned);
    stage.Write("motion.csv", FormatTable(motion.rows));
    metrics = Describe(aligner, motion);
    metrics["reference"] = reference;
    stage.Finish(FormatPlan(aligner.UsedPlan()), metrics, [&] { return report.Page(metrics, motion.rows); });
  });
  return metrics;
}
} // namespace itk::ocrdir
