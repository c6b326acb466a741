#include "jobs/Unwarp.h"

#include "formats/ImageFile.h"
#include "formats/LinearFile.h"
#include "formats/Sidecar.h"
#include "jobs/Apply.h"
#include "jobs/FieldJobs.h"
#include "jobs/Options.h"
#include "jobs/Registration.h"
#include "jobs/Series.h"
#include "plan/PlanFile.h"
#include "registration/Distortion.h"
#include "report/Gallery.h"
#include "solve/Execute.h"
#include "system/Memory.h"

#include <nlohmann/json.hpp>

namespace itk::ocrdir
{
namespace
{
/** What the sidecars and the settings say of a pair. */
struct Readout
{
  int axis = 0;
  double share = 0.5;                  // the first image's, of the distance between the two
  std::optional<double> hertzPerVoxel; // of its shift along the axis
};

Vector3
StepOf(const Image & image, int axis)
{
  return image.grid.indexToPoint.Linear(Affine{}.matrix[axis]);
}

std::string
Spelled(const PhaseEncoding & encoding)
{
  return NameOf(static_cast<Axis>(encoding.axis)) + (encoding.sense < 0 ? "-" : "");
}

Readout
ReadoutOf(const UnwarpRequest & request)
{
  const auto read = [](const std::optional<std::string> & file) {
    return file ? ReadPhaseEncoding(SidecarOf(PathOf(*file))) : std::nullopt;
  };
  const std::optional<PhaseEncoding> own = read(request.file);
  const std::optional<PhaseEncoding> other = read(request.oppositeFile);
  const auto given = static_cast<Axis>(Summarize(request.options, request.image.grid.dimension).values.at("along"));
  const std::string & name = request.image.name;
  if (!own && given == Axis::None)
  {
    throw Fault(name, "its direction of phase encoding is unknown; give --along i, j or k, or put a BIDS sidecar with "
                      "PhaseEncodingDirection beside it");
  }
  if (own && given != Axis::None && static_cast<int>(given) != own->axis)
  {
    throw Fault(name, "its sidecar has the phase encoded along " + Spelled(*own) + ", and along is " + NameOf(given) +
                        "; correct one of the two");
  }
  Readout readout;
  readout.axis = own ? own->axis : static_cast<int>(given);
  if (request.image.grid.size[readout.axis] < 4)
  {
    throw Fault(name, "it has under four voxels along " + NameOf(static_cast<Axis>(readout.axis)) +
                        "; check the direction of phase encoding");
  }
  if (own && own->readoutTime)
  {
    readout.hertzPerVoxel = own->sense / *own->readoutTime;
  }
  if (!other)
  {
    return readout;
  }
  const Both<Vector3> ways{ (own ? own->sense : 1) * StepOf(request.image, readout.axis),
                            other->sense * StepOf(request.opposite, other->axis) };
  const double cosine = Dot(ways[0], ways[1]) / Norm(ways[0]) / Norm(ways[1]);
  if (std::abs(cosine) < 0.95 || (own && cosine > 0))
  {
    throw Fault(request.opposite.name, "its phase is encoded along " + Spelled(*other) + ", which is " +
                                         (cosine >= 0.95 ? "the same as" : "not the axis") + " in " + name +
                                         "; give an image of the opposite direction");
  }
  if (own && own->readoutTime && other->readoutTime)
  {
    readout.share = 1 / (1 + *other->readoutTime * Norm(ways[1]) / (*own->readoutTime * Norm(ways[0])));
  }
  return readout;
}

/** One volume that stands for an image or a run. */
Image
Representative(Image image)
{
  if (image.volumes > 1)
  {
    SeriesAligner aligner({ image });
    aligner.MakeReference();
    return aligner.MeanOfBrightest();
  }
  image.Load();
  return ToGrey(image);
}

Image
Corrected(const Image & field, const Image & image)
{
  ApplyOptions options{ Interpolation::Cubic };
  options.modulate = options.isTile = true;
  Warnings unused;
  return Apply(Transforms::OfField(field), image, options, unused);
}

/** In voxels along the axis. */
Image
ShiftsOf(const Image & field, int axis)
{
  Image shifts = MakeImageLike(field, Scalar::Float32);
  const FieldView view = ViewOfField(field);
  const Vector3 step = StepOf(field, axis);
  ForEachNode({ {}, field.grid.size }, [&](const Index3 & node) {
    shifts.As<float>()[NodeNumber(field.grid.size, node)] =
      static_cast<float>(Dot(view.Get(node), step) / Dot(step, step));
  });
  return shifts;
}

/** The root mean square and the largest size of the shifts, where the image is brighter than its mean. */
Both<double>
SizeOfShifts(const Image & shifts, const Image & image)
{
  const double mean = MeanOf(image);
  double count = 1e-9;
  Both<double> sizes{};
  for (std::size_t i = 0; i < image.Values(); ++i)
  {
    if (const double shift = shifts.As<float>()[i]; image.As<float>()[i] > mean)
    {
      ++count;
      sizes = { sizes[0] + shift * shift, std::max(sizes[1], std::abs(shift)) };
    }
  }
  return { std::sqrt(sizes[0] / count), sizes[1] };
}

/** Each counts by how far it was stretched, since what was squeezed has lost detail. */
Image
Merged(const Both<Image> & corrected, const Both<Image> & fields)
{
  Warnings unused;
  const Both<Image> stretch{ Jacobian(fields[0], false, {}, unused), Jacobian(fields[1], false, {}, unused) };
  Image mean = MakeImageLike(corrected[0], Scalar::Float32);
  const auto gain = static_cast<float>(MeanOf(corrected[0]) / MeanOf(corrected[1]));
  for (std::size_t i = 0; i < mean.Values(); ++i)
  {
    const float own = std::max(stretch[0].As<float>()[i], 1e-3F);
    const float other = corrected[1].As<float>()[i] == 0 ? 0 : std::max(stretch[1].As<float>()[i], 1e-3F);
    mean.As<float>()[i] =
      (own * corrected[0].As<float>()[i] + other * gain * corrected[1].As<float>()[i]) / (own + other);
  }
  return mean;
}

std::string
Report(const Both<Image> & given, const Both<Image> & corrected, const Image & shifts, const Json & metrics)
{
  Warnings unused;
  Image opposite =
    Apply(Transforms({ { Link{ "", shifts.grid.dimension, Affine{} } } }), given[1], { {}, false, 0, shifts }, unused);
  opposite.Load();
  const std::array greys{ Greys(given[0]), Greys(opposite), Greys(corrected[0]), Greys(corrected[1]) };
  const auto overlay = [&](int first) {
    return [&greys, first](const PixelNodes & at) {
      return Rgb{ greys[first].At(at[0]), greys[first + 1].At(at[0]), greys[first].At(at[0]) };
    };
  };
  const double largest = std::max(metrics["shift_max_voxels"].get<double>(), 0.1);
  const auto shift = [&](const PixelNodes & at) {
    return Tinted(greys[2].At(at[0]),
                  std::clamp(shifts.As<float>()[NodeNumber(shifts.grid.size, at[0])] / largest, -1.0, 1.0));
  };
  const Json figures{ { "shift, rms in voxels", metrics["shift_rms_voxels"] },
                      { "at most", metrics["shift_max_voxels"] } };
  return MakeGallery("Distortion", given[0].name, metrics, shifts.grid,
                     { { "Before: the image in magenta, its opposite in green", overlay(0) },
                       { "After", overlay(2) },
                       { "Shift: red along the axis, blue against it", shift } },
                     Json::array({ figures }));
}
} // namespace

Json
RunUnwarp(const UnwarpRequest & request, const JobOutput & output, const Context & context)
{
  const Image & image = request.image;
  for (const Image * each : { &request.image, &request.opposite })
  {
    RequireSameDimension(*each, image.grid, image.name);
    if (each->channels > 1 || !each->palette.empty())
    {
      throw Fault(each->name, "it has colours or channels; give an image of magnitudes");
    }
  }
  const Readout readout = ReadoutOf(request);
  const Plan plan = MakeDistortionPlan(image.grid, request.options, static_cast<Axis>(readout.axis));
  std::vector<std::string> names{ "corrected", "field", "field-opposite" };
  names.insert(names.end(), readout.hertzPerVoxel ? 1 : 0, "fieldmap");
  const JobFolder folder(output, names, "corrected|field|field-opposite|fieldmap");
  folder.RequireHolds(image);
  RequireMemory(2 * WorkingMemory(request.opposite.grid, image.grid, plan), image.name, "reduce the images");

  const Both<Image> given{ Representative(image), Representative(request.opposite) };
  Both<Image> fields;
  for (Image & field : fields)
  {
    field = MakeImageLike(image, Scalar::Float32, image.grid.dimension);
  }
  RegistrationObserver observer;
  observer.stepDone = [&](const StepRecord & step, double progress, const CompactMap &) {
    context.stepDone ? void(context.stepDone(
                         { step.level, static_cast<int>(plan.levels.size()), step.iteration, progress, step.metric }))
                     : void();
  };
  Distortion found;
  try
  {
    found = FindDistortion({ given[0].Source(), given[1].Source() }, plan, readout.share, observer,
                           { ViewOfField(fields[0]), ViewOfField(fields[1]) });
  }
  catch (const Error & error)
  {
    throw Fault(error.input == "FixedImage" ? request.opposite.name : image.name, error.what());
  }

  Both<Image> corrected{ Corrected(fields[0], given[0]), Corrected(fields[1], given[1]) };
  LoadAll({ &corrected.front(), &corrected.back() });
  const Image shifts = ShiftsOf(fields[0], readout.axis);
  const auto [typical, largest] = SizeOfShifts(shifts, corrected[0]);
  if (typical < 0.1)
  {
    found.report.AddDoubt("alike", "the two images are distorted alike, so nothing was corrected; check that their "
                                   "phase is encoded in opposite directions, along " +
                                     NameOf(plan.along));
  }
  for (const Image * each : { &request.opposite, &request.image })
  {
    found.report.warnings.insert(found.report.warnings.begin(), each->notes.begin(), each->notes.end());
  }
  Json metrics{ { "version", Version() }, { "image", image.name }, { "opposite", request.opposite.name } };
  metrics.update(DescribeVerdict(found.report, plan));
  metrics.update({ { "shift_rms_voxels", typical },
                   { "shift_max_voxels", largest },
                   { "movement", ToRows(Inverse(found.movement), image.grid.dimension) },
                   { "settings", DescribeSettings(plan) } });

  folder.Save([&](const JobFolder::Stage & stage) {
    stage.Write("corrected", image.volumes > 1 ? Corrected(fields[0], image) : Merged(corrected, fields));
    stage.Write("field", fields[0]);
    stage.Write("field-opposite", fields[1]);
    if (const std::optional<double> scale = readout.hertzPerVoxel)
    {
      const Image hertz = MakeImageLike(shifts, Scalar::Float32);
      std::transform(shifts.As<float>(), shifts.As<float>() + shifts.Values(), hertz.As<float>(),
                     [&](float shift) { return static_cast<float>(*scale * shift); });
      stage.Write("fieldmap", hertz);
    }
    stage.Finish(FormatPlan(plan), metrics, [&] { return Report(given, corrected, shifts, metrics); });
  });
  return metrics;
}
} // namespace itk::ocrdir
