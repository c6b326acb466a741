#include "jobs/SeriesFolder.h"

#include "formats/ImageFile.h"
#include "formats/LinearFile.h"
#include "formats/Table.h"
#include "jobs/Options.h"
#include "jobs/ResultFolder.h"
#include "plan/PlanFile.h"
#include "report/SeriesReport.h"
#include "system/Text.h"

#include <nlohmann/json.hpp>

#include <regex>

namespace itk::ocrdir
{
namespace
{
std::string
TransformName(int volume, const std::string & extension)
{
  const std::string number = std::to_string(volume);
  return "transform-" + std::string(4 - std::min<std::size_t>(number.size(), 4), '0') + number + extension;
}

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

  std::string
  Table() const
  {
    Cells header;
    for (const auto & column : rows.front().items())
    {
      header.push_back(column.key());
    }
    std::string text = FormatRow(header);
    for (const Json & row : rows)
    {
      Cells cells;
      for (const Json & cell : row)
      {
        cells.push_back(cell.is_string() ? cell.get<std::string>()
                                         : FormatNumber(std::round(1e6 * cell.get<double>()) / 1e6));
      }
      text += FormatRow(cells);
    }
    return text;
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
RunSeries(SeriesRequest request, const SeriesOutput & output, const Context & context)
{
  const Json reference = request.reference ? Json(*request.reference) : Json("mean");
  SeriesAligner aligner(std::move(request));
  const Image & series = aligner.Series();
  const std::string extension = ResultFolder::ExtensionFor(output.format);
  const std::string ofTransforms = aligner.UsedPlan().model == Model::Deformable ? extension : ".mat";
  std::vector<std::string> names{ "aligned" + extension, "reference" + extension, "motion.csv" };
  for (int v = 0; v < series.volumes; ++v)
  {
    names.push_back(TransformName(v, ofTransforms));
  }
  names.insert(names.end(), output.report ? 1 : 0, "report.html");
  names.insert(names.end(), { "plan.json", "metrics.json" });
  const std::vector<std::string> earlier = ListedFiles(output.folder, [](const std::string & name) {
    static const std::regex ours(
      R"((aligned|reference|transform-\d{4,9})\.(nii|nii\.gz|nrrd|mha|mat)|motion\.csv|report\.html|plan\.json)");
    return name.size() < 64 && std::regex_match(name, ours);
  });
  RequireFolder(output.folder, names, earlier, output.inputs);
  RequireWritable(series, output.folder / names[0]);

  Json metrics;
  SaveFolder(output.folder, names, earlier, [&](const Path & stage) {
    ImageFile({}, aligner.MakeReference()).write(stage / names[1]);
    Motion motion(series.grid);
    SeriesReport report(series.volumes);
    Image aligned = series;
    aligned.type = series.color ? series.type : Scalar::Float32;
    aligned.MakeFrom([&]() -> Image::Stream {
      return [&] {
        const AlignedVolume volume = aligner.Next();
        const auto number = static_cast<int>(motion.rows.size());
        const std::string name = TransformName(number, ofTransforms);
        (volume.field ? ImageFile(name, *volume.field) : LinearFile(name, volume.linear, series.grid.dimension))
          .write(stage / name);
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
    ImageFile({}, aligned).write(stage / names[0]);
    TextFile({}, motion.Table()).write(stage / names[2]);
    TextFile({}, FormatPlan(aligner.UsedPlan())).write(stage / "plan.json");
    metrics = Describe(aligner, motion);
    metrics.update({ { "reference", reference }, { "files", names } });
    if (output.report)
    {
      TextFile({}, report.Page(metrics, motion.rows)).write(stage / "report.html");
    }
    TextFile({}, Dump(metrics)).write(stage / names.back());
  });
  return metrics;
}
} // namespace itk::ocrdir
