#include "jobs/SeriesFolder.h"

#include "formats/Bvecs.h"
#include "formats/LinearFile.h"
#include "jobs/Options.h"
#include "linear/LinearFit.h"
#include "plan/PlanFile.h"
#include "report/SeriesReport.h"

#include <nlohmann/json.hpp>

namespace itk::ocrdir
{
namespace
{
/** The rows of motion.csv. */
class MotionTable
{
public:
  MotionTable(const Image & reference, const std::optional<Image> & mask)
    : m_Center(Center(reference.grid))
  {
    const double mean = MeanOf(reference);
    const Affine toMask = Inverse(mask.value_or(reference).grid.indexToPoint) * reference.grid.indexToPoint;
    ForEachNode({ {}, reference.grid.size }, [&](const Index3 & node) {
      const std::size_t voxel = NodeNumber(reference.grid.size, node);
      const Vector3 index = toMask(ToVector(node));
      if (mask ? Covers(mask->grid.size, index) &&
                   mask->As<std::uint8_t>()[NodeNumber(mask->grid.size, Nearest(index))] != 0
               : reference.As<float>()[voxel] > mean)
      {
        m_Subject.push_back(voxel);
      }
    });
  }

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
                 { "reason", volume.doubt },
                 { "dvars", Dvars(volume.shown) } });
    rows.push_back(row);
    m_Last = good ? now : m_Last;
  }

  Json rows = Json::array();

private:
  /** The root mean square change since the volume before, over the subject. */
  double
  Dvars(const Image & volume)
  {
    const Image before = std::exchange(m_Before, volume).value_or(volume);
    double squares = 0;
    double count = 1e-9;
    for (const std::size_t voxel : m_Subject)
    {
      if (const double change = volume.As<float>()[voxel] - before.As<float>()[voxel]; std::isfinite(change))
      {
        squares += change * change;
        ++count;
      }
    }
    return std::sqrt(squares / count);
  }

  Vector3 m_Center;
  std::vector<std::size_t> m_Subject;
  std::optional<Image> m_Before;
  std::optional<Both<Vector3>> m_Last; // of the last volume that was not in doubt
};

Json
Describe(const SeriesAligner & aligner, const MotionTable & motion)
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
RunSeries(const SeriesRequest & request, const JobOutput & output, const Context & context)
{
  const Json reference = request.reference ? Json(*request.reference) : Json("mean");
  SeriesAligner aligner(request);
  const Image & series = aligner.Series();
  const std::string ofTransforms = aligner.UsedPlan().model == Model::Deformable ? "" : ".mat";
  std::vector<std::string> names{ "aligned", "reference", "motion.csv" };
  for (int v = 0; v < series.volumes; ++v)
  {
    names.push_back(TransformStem(v) + ofTransforms);
  }
  std::optional<Bvecs> bvecs;
  if (request.bvecs)
  {
    bvecs.emplace(*request.bvecs, series);
    names.emplace_back("rotated.bvec");
  }
  const JobFolder folder(output, names, R"(aligned|reference|transform-\d{4,9}|motion|rotated)");
  folder.RequireHolds(series);

  Json metrics;
  folder.Save([&](const JobFolder::Stage & stage) {
    const Image target = aligner.MakeReference();
    stage.Write("reference", target);
    MotionTable motion(target, aligner.Mask());
    SeriesReport report(series.volumes);
    Image aligned = series;
    aligned.type = series.color ? series.type : Scalar::Float32;
    aligned.MakeFrom([&]() -> Image::Stream {
      return [&] {
        const AlignedVolume volume = aligner.Next();
        const auto number = static_cast<int>(motion.rows.size());
        const std::string name = TransformStem(number) + ofTransforms;
        volume.field ? stage.Write(name, *volume.field)
                     : LinearFile(name, volume.linear, series.grid.dimension).write(stage.path / name);
        motion.Add(volume);
        bvecs ? bvecs->Rotate(number, { NearestRotation(volume.linear.matrix) }) : void();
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
    bvecs ? stage.Write("rotated.bvec", bvecs->Text()) : void();
    metrics = Describe(aligner, motion);
    metrics["reference"] = reference;
    metrics["channel"] = aligner.Channel() ? Json(*aligner.Channel()) : Json();
    stage.Finish(FormatPlan(aligner.UsedPlan()), metrics, [&] { return report.Page(metrics, motion.rows); });
  });
  return metrics;
}
} // namespace itk::ocrdir
