#include "Bindings.h"

#include "formats/LinearFile.h"
#include "formats/MatrixFile.h"
#include "formats/PointFile.h"
#include "itkOCRDIRFields.h"
#include "formats/DicomRegistration.h"
#include "jobs/ChainJobs.h"
#include "jobs/FieldJobs.h"
#include "jobs/Radiotherapy.h"
#include "jobs/Registration.h"
#include "jobs/Score.h"

#include <nlohmann/json.hpp>

#include <cstring>

namespace itk::ocrdir
{
namespace
{
using Number = std::optional<double>;
using Other = std::optional<Image>;
using Rows = std::vector<std::vector<double>>;

/** What `body` returns, and the warnings that it gives. */
template <typename Body>
auto
Warned(int threads, const Body & body)
{
  std::pair<decltype(body(std::declval<Warnings &>())), Warnings> result;
  RunUnlocked(threads, [&] { result.first = body(result.second); });
  return result;
}

/** Each is a transform file or a field, with its convention, or a homogeneous matrix. */
using Items = std::vector<std::variant<std::pair<Path, Word>, std::pair<Image, Word>, Rows>>;

std::vector<GivenTransform>
Given(const Items & items)
{
  std::vector<GivenTransform> given;
  for (const auto & item : items)
  {
    if (const auto * field = std::get_if<1>(&item))
    {
      given.push_back(GivenField(field->first, Parse<Convention>("convention", field->second)));
    }
    else if (const auto * rows = std::get_if<Rows>(&item))
    {
      given.push_back({ Link{ "matrix", static_cast<int>(rows->size()) - 1, FromRows(*rows) } });
    }
    else
    {
      given.push_back(
        OpenTransform(std::get<0>(item).first, Parse<Convention>("convention", std::get<0>(item).second)));
    }
  }
  return given;
}

Transforms
OpenChain(const Items & items, const Other & moving, const Other & fixed, int threads)
{
  std::optional<Transforms> chain;
  RunUnlocked(threads, [&] { chain.emplace(Given(items), moving, std::nullopt, fixed); });
  return *chain;
}

std::optional<Rows>
LinearOf(const Transforms & chain)
{
  const std::optional<Affine> linear = chain.Map().Linear();
  return linear ? std::optional(ToRows(*linear, chain.Dimension()).get<Rows>()) : std::nullopt;
}

auto
ApplyJob(const Items & items,
         const std::optional<Path> & motion,
         const Other & moving,
         const Image & image,
         const Word & interpolation,
         bool labels,
         Number fill,
         const Other & like,
         Number scale,
         bool reorient,
         bool isTile,
         bool modulate,
         int threads)
{
  const ApplyOptions options{
    Parse<Interpolation>("interpolation", interpolation), labels, fill, like, scale, reorient, isTile, false, modulate
  };
  return Warned(threads, [&](Warnings & warnings) {
    Image result = Apply(OpenRoute(Given(items), motion, image, warnings), moving, image, options, warnings);
    result.Load();
    return result;
  });
}

auto
PointsJob(const Transforms & chain,
          const Points & points,
          const std::optional<Path> & output,
          bool inverse,
          const Other & like,
          const Other & moving)
{
  return Warned(0, [&](Warnings & warnings) {
    const auto * path = std::get_if<Path>(&points);
    return path != nullptr ? MapPointFile(chain, *path, output, inverse, warnings, { like, moving })
                           : MapPoints(chain, std::get<0>(points), inverse, warnings);
  });
}

auto
ComposeJob(const Transforms & chain, const Other & like, int threads)
{
  return Warned(threads, [&](Warnings & warnings) {
    Json figures;
    const Image field = Compose(chain, like, figures, warnings);
    return std::pair(Dump(figures), field);
  });
}

auto
InvertJob(const Transforms & chain, const Other & like, const SlidingLabels & sliding, int threads)
{
  Json summary;
  Image inverse;
  RunUnlocked(threads, [&] { inverse = Invert(chain, like, summary, sliding); });
  return std::pair(Dump(summary), inverse);
}

auto
ScoreJob(const Transforms & chain,
         const std::optional<Both<Image>> & labels,
         const std::optional<Both<Points>> & points,
         bool surfaces,
         int threads)
{
  const auto read = [&](const Points & given, const std::optional<Geometry> & grid) {
    return given.index() == 0 ? std::get<0>(given) : ReadPoints(std::get<Path>(given), chain.Dimension(), grid);
  };
  std::vector<Both<Vector3>> pairs;
  if (points)
  {
    pairs = PairPoints({ read(points->front(), chain.LeadingGrid()), read(points->back(), std::nullopt) },
                       { "points[0]", "points[1]" });
  }
  return Warned(threads, [&](Warnings & warnings) { return Dump(Score(chain, labels, pairs, surfaces, warnings)); });
}

Field
FieldNamed(const Image & image, const Word & convention, const Other & moving)
{
  return OpenField(image, Parse<Convention>("convention", convention), moving);
}

Image
Displacements(const Image & image, const Word & convention, const Other & moving, int threads)
{
  Image result;
  RunUnlocked(threads, [&] { result = FieldNamed(image, convention, moving).Displacements(); });
  return result;
}

auto
CheckJob(const Image & displacements, const Word & criterion, bool withMap, const SlidingLabels & sliding, int threads)
{
  std::pair<std::string, std::optional<Image>> result;
  RunUnlocked(threads, [&] {
    result.first =
      Dump(Check(displacements, CriterionNamed(criterion), withMap ? &result.second.emplace() : nullptr, sliding));
  });
  return result;
}

auto
RepairJob(Image image,
          const Word & convention,
          const Other & moving,
          const Word & criterion,
          double minimumJacobian,
          const Other & mask,
          const SlidingLabels & sliding,
          int threads)
{
  std::pair<std::string, Image> result;
  RunUnlocked(threads, [&] {
    if (const auto callers = image.data)
    {
      image.Allocate();
      std::memcpy(image.data.get(), callers.get(), image.Bytes());
    }
    Field field = FieldNamed(image, convention, moving);
    result.first = Dump(Repair(field, CriterionNamed(criterion), minimumJacobian, mask, sliding));
    result.second = field.Stored();
  });
  return result;
}

auto
JacobianJob(const Image & displacements, bool logarithm, const std::optional<Transforms> & without, int threads)
{
  return Warned(threads, [&](Warnings & warnings) { return Jacobian(displacements, logarithm, without, warnings); });
}

auto
VolumeChangeJob(const Image & displacements,
                const Image & labels,
                const std::optional<Transforms> & without,
                int threads)
{
  return Warned(threads,
                [&](Warnings & warnings) { return Dump(VolumeChange(displacements, labels, without, warnings)); });
}

auto
ConvertJob(const Image & displacements, const Word & to, const Other & moving, int threads)
{
  return Warned(threads, [&](Warnings & warnings) {
    Field field(displacements, Convention::Itk);
    return ConvertField(field, Parse<Convention>("to", to).value_or(Convention::Itk), moving, warnings);
  });
}

Rows
ConvertMatrix(const Transforms & chain, const Word & to, const Other & fixed, const Other & moving)
{
  const std::optional<Affine> linear = chain.Map().Linear();
  if (!linear)
  {
    throw Fault(chain.Name(), "it is not linear; make a field of it with ocrdir.compose, and convert that");
  }
  return ToRows(InConvention(*linear, chain.Dimension(), *Parse<Convention>("to", to),
                             { GridOf(fixed), GridOf(moving) }, chain.Name()),
                chain.Dimension());
}

void
SaveLinear(const Path & path, const Rows & rows)
{
  const OutputFile file = LinearFile(path, FromRows(rows), static_cast<int>(rows.size()) - 1);
  RequireDestination(path, {});
  SaveFile(path, file.write);
}
} // namespace

void
BindTransforms(nb::module_ & module)
{
  nb::class_<Transforms>(module, "Chain")
    .def_static("open", OpenChain)
    .def_prop_ro("dimension", &Transforms::Dimension)
    .def("linear", LinearOf)
    .def("points", PointsJob)
    .def("compose", ComposeJob)
    .def("invert", InvertJob)
    .def("score", ScoreJob);
  module.def("apply", ApplyJob).def("displacements", Displacements).def("check", CheckJob).def("repair", RepairJob);
  module.def("jacobian", JacobianJob).def("convert", ConvertJob).def("save_linear", SaveLinear);
  module.def("convert_matrix", ConvertMatrix).def("volume_change", VolumeChangeJob);
  module.def("is_transform_file",
             [](const Path & path) { return IsTransformFile(path) || ReadSpatialRegistration(path); });
  module.def("add", [](const Image & image, const Image & source, const Image & other, int threads) {
    return Warned(threads, [&](Warnings & warnings) { return AddImages(image, source, other, warnings); });
  });
  module.def("padding", static_cast<float (*)(std::vector<float>, float, float)>(Padding));
}
} // namespace itk::ocrdir
