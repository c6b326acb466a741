#include "jobs/Apply.h"

#include "formats/StructureSet.h"
#include "itkOCRDIRFields.h"
#include "itkOCRDIRPixels.h"
#include "system/Memory.h"
#include "system/Text.h"

#include <cstring>

namespace itk::ocrdir
{
namespace
{
enum class Content
{
  Scalars,
  Vectors,
  Tensors
};

Content
ContentOf(const Image & image, Warnings & warnings)
{
  const int d = image.grid.dimension;
  const bool real = image.type == Scalar::Float32 || image.type == Scalar::Float64;
  if (image.channels == d * (d + 1) / 2 && MarkedAs(image, TensorIntent))
  {
    return Content::Tensors;
  }
  if (image.separateChannels)
  {
    return Content::Scalars;
  }
  if (image.channels == 6 || MarkedAs(image, TensorIntent) || MarkedAs(image, MatrixIntent) ||
      (image.nrrd && !image.nrrd->matrixKind.empty()))
  {
    warnings.push_back(image.name +
                       ": if these are tensors, they were not reoriented; only a 5D NIfTI file with the intent "
                       "of a symmetric matrix is taken for tensors");
    return Content::Scalars;
  }
  if (image.channels != d || image.color || !real)
  {
    return Content::Scalars;
  }
  if (!MarkedAs(image, VectorIntent) && !MarkedAs(image, DisplacementIntent))
  {
    warnings.push_back(image.name +
                       ": its components were reoriented as vectors; give --no-reorient if they are channels");
  }
  return Content::Vectors;
}

/** The background of a picture may be any colour, so it is read off the top and bottom rows. */
double
EdgeMedian(const ImageSource & source)
{
  const Index3 & size = source.grid.size;
  std::vector<float> values(std::size_t{ 2 } * size[0]);
  source.read(0, values.data());
  source.read(RowNumber(size, 0, size[2]) - 1, values.data() + size[0]);
  values.erase(std::remove_if(values.begin(), values.end(), [](float value) { return std::isnan(value); }),
               values.end());
  std::sort(values.begin(), values.end());
  return values.empty() ? 0 : values[values.size() / 2];
}

void
Modulate(const GridMap & map, const Image & floats)
{
  std::vector<float> determinants(Count(floats.grid.size));
  Determinants(map, { {}, floats.grid.size }, determinants.data());
  for (std::size_t i = 0; i < floats.Values(); ++i)
  {
    floats.As<float>()[i] *= std::abs(determinants[i / floats.channels]);
  }
}

/** What is done to each volume. */
struct Resampling
{
  bool
  Picks() const
  {
    return interpolation == Interpolation::Nearest || interpolation == Interpolation::Label;
  }

  std::optional<double>
  FillOf(const Image & volume, int channel) const
  {
    if (fill || content != Content::Scalars)
    {
      return fill.value_or(0);
    }
    return volume.color ? std::optional(EdgeMedian(volume.Source(channel))) : std::nullopt;
  }

  std::vector<char>
  FillVoxel(const Image & volume) const
  {
    std::vector<char> voxel(SizeOf(volume.type) * volume.channels);
    WithScalar(volume.type, [&](auto zero) {
      for (int c = 0; c < volume.channels; ++c)
      {
        const std::optional<double> given = FillOf(volume, c);
        const auto value = ToPixel<decltype(zero)>(given ? *given : Padding(volume.Source(c)));
        if (std::is_integral_v<decltype(zero)> && fill && static_cast<double>(value) != *fill)
        {
          throw Fault(volume.name, "its pixel type cannot hold the fill value; choose a whole number in its range");
        }
        std::memcpy(&voxel[c * sizeof(value)], &value, sizeof(value));
      }
    });
    return voxel;
  }

  Image
  operator()(const GridMap & map, const Image & volume) const
  {
    const bool floats = content != Content::Scalars || modulate;
    Image result =
      MakeImage(map.field.grid, Picks() ? volume.type : (floats ? Scalar::Float32 : type), volume.channels);
    if (Picks())
    {
      const std::vector<char> fill = FillVoxel(volume);
      WarpLabels({ volume.grid, volume.As<char>(), fill.size() }, map, interpolation == Interpolation::Label,
                 fill.data(), result.As<char>());
    }
    for (int c = 0; !Picks() && c < volume.channels; ++c)
    {
      WarpImage(volume.Source(c), map, interpolation == Interpolation::Cubic, FillOf(volume, c), result.Writer(c));
    }
    result = Convert(result, floats ? Scalar::Float32 : type);
    if (content == Content::Vectors)
    {
      ReorientVectors(map, Scaling(MarkedAs(volume, DisplacementIntent) ? Vector3{ -1, -1, 1 } : Vector3{ 1, 1, 1 }),
                      result.As<float>());
    }
    else if (content == Content::Tensors)
    {
      ReorientTensors(map, volume.grid, result.As<float>());
    }
    modulate ? Modulate(map, result) : void();
    result.color = volume.color;
    return Convert(result, type);
  }

  Interpolation interpolation;
  std::optional<double> fill;
  Content content;
  Scalar type; // of the result
  bool modulate = false;
};

Vector3
CornerOf(const Geometry & grid)
{
  return grid.indexToPoint({ -0.5, -0.5, grid.dimension == 3 ? -0.5 : 0 });
}

/** A thumbnail and its picture share their outer corner, not the centre of their first pixel. */
Affine
ScalingAtCorner(const Geometry & grid, double scale)
{
  return Translation(CornerOf(grid)) * Scaling({ scale, scale, grid.dimension == 3 ? scale : 1 }) *
         Translation(-1 * CornerOf(grid));
}

/** Two files without a scale, of which the image has the field's shape, is much larger, and is read only near a corner.
 */
void
WarnOfThumbnail(const Chain & chain, const Geometry & grid, const Image & image, Warnings & warnings)
{
  const auto inPixels = [](const Geometry & each) {
    return Norm(Spacing(each) - Vector3{ 1, 1, 1 }) + Norm(each.indexToPoint.offset) < 1e-6;
  };
  const auto ratio = [&](int a) { return static_cast<double>(image.grid.size[a]) / grid.size[a]; };
  const Vector3 reached = chain(Center(grid));
  const bool printedAlike = image.scale != Scale::Measured && Norm(Spacing(grid) - Spacing(image.grid)) < 1e-6;
  if ((printedAlike || (inPixels(grid) && inPixels(image.grid))) && std::min(ratio(0), ratio(1)) >= 1.5 &&
      Norm(reached - Center(grid)) < 0.5 * Norm(reached - Center(image.grid)))
  {
    warnings.push_back(image.name +
                       ": neither it nor the field has a scale, so only its corner was warped; if the field "
                       "was found on thumbnails, give --scale " +
                       FormatNumber(std::round(100 * ratio(0)) / 100));
  }
}

Chain
Scaled(const Chain & chain, double scale, bool enlargeGrid, Geometry & grid, const Image & image)
{
  if (!(scale >= 1e-3 && scale <= 1e4))
  {
    throw Error("scale must be from 0.001 to 10000");
  }
  for (int a = 0; enlargeGrid && a < grid.dimension; ++a)
  {
    grid.size[a] = static_cast<int>(std::clamp(std::round(scale * grid.size[a]), 1.0, 1e9));
  }
  ValidateGeometry(grid, {});
  Chain scaled(ScalingAtCorner(grid, 1 / scale));
  scaled.Append(chain);
  scaled.Append(ScalingAtCorner(image.grid, scale));
  return scaled;
}

/** The header of an image once it is on another's grid. */
Image
Carried(const Image & image, const Image & output)
{
  Image result = image;
  result.grid = output.grid;
  result.framing = output.framing;
  // A field's own file may have no room for the unit of a microscope's.
  if (const std::string unit = FramingOf(image).unit; !unit.empty() && FramingOf(output).unit.empty())
  {
    result.framing = std::make_shared<Framing>(Framing{ output.grid, FramingOf(output).forms, unit });
  }
  result.dicom = output.dicom ? std::make_shared<DicomOrigin>(DicomOrigin{ FrameOf(output) }) : nullptr;
  result.itkSpacing = std::nullopt;
  result.movingPicture = std::nullopt;
  result.notes.clear();
  if (image.nifti)
  {
    NiftiOrigin marks = *image.nifti;
    marks.header.clear();
    result.nifti = marks.intent != 0 ? std::make_shared<NiftiOrigin>(marks) : nullptr;
  }
  return result;
}

Interpolation
InterpolationOf(const ApplyOptions & options)
{
  const Interpolation chosen =
    options.interpolation.value_or(options.labels ? Interpolation::Nearest : Interpolation::Linear);
  if (options.labels && chosen < Interpolation::Nearest)
  {
    throw Error(NameOf(chosen) + " interpolation would invent labels; choose nearest or label");
  }
  return chosen;
}
} // namespace

std::ostream &
operator<<(std::ostream & out, Interpolation interpolation)
{
  constexpr std::array names{ "linear", "cubic", "nearest", "label", "invalid" };
  return out << names[std::min(static_cast<int>(interpolation), 4)];
}

Image
Apply(const Transforms & transforms, const Image & given, ApplyOptions options, Warnings & warnings)
{
  transforms.RequireDimensionOf(given);
  transforms.WarnOfFrames(options.like, given, warnings);
  options.labels =
    options.labels || (((given.nrrd && given.nrrd->segments) || IsStructureSet(given)) && !options.interpolation);
  const Image output = transforms.OutputLike(options.like, given, warnings);
  // The indices of a palette cannot be blended, but its colours can.
  const bool blends = InterpolationOf(options) < Interpolation::Nearest;
  const Image image = transforms.Place(blends ? WithColors(given) : given, output.grid, warnings);
  Image result = Carried(image, output);
  const Chain chain =
    options.scale ? Scaled(transforms.Map(), *options.scale, !options.like, result.grid, image) : transforms.Map();
  if (!options.isTile)
  {
    RequireReach(chain, result.grid, options.like ? options.like->name : transforms.Name(), warnings);
    const Affine toImage = Inverse(image.grid.indexToPoint);
    if (ShareOf(result.grid, [&](const Vector3 & point) { return Covers(image.grid.size, toImage(chain(point))); }) ==
        0)
    {
      throw Fault(image.name, "the chain does not reach it from any voxel of the output; check the order of the "
                              "transforms, and that the image is in the moving image's space");
    }
    WarnOfThumbnail(chain, result.grid, image, warnings);
  }

  Resampling resample{ InterpolationOf(options), options.fill ? options.fill : image.outside, Content::Scalars,
                       image.type };
  if (options.labels || resample.interpolation == Interpolation::Label)
  {
    resample.fill = options.fill.value_or(0);
  }
  else if (options.reorient)
  {
    resample.content = ContentOf(image, warnings);
  }
  if (options.modulate)
  {
    if (options.labels || resample.interpolation == Interpolation::Label || resample.content != Content::Scalars ||
        image.color || options.keepsType)
    {
      throw Fault(image.name,
                  "modulate is for amounts, written as floats, and not for labels, colours, vectors or tensors");
    }
    if (const std::optional<std::string> flaws = transforms.Flaws())
    {
      warnings.push_back(*flaws + ", so the total is not kept; run ocrdir repair first");
    }
    resample.modulate = true;
    resample.fill = options.fill.value_or(0);
  }
  result.type = resample.type =
    (resample.Picks() && !options.modulate) || image.color || options.keepsType ? image.type : Scalar::Float32;

  const double held =
    (image.openStream ? image.VolumeHeader() : image).ClaimedBytes() + result.VolumeHeader().ClaimedBytes();
  RequireMemory(held + 8 * static_cast<double>(Count(image.grid.size)) +
                  12 * static_cast<double>(Count(result.grid.size)),
                image.name, "use ocrdir-large apply, which works in blocks");
  // The stream holds `transforms` for the memory that the chain points into.
  result.MakeFrom([transforms, chain, image, resample, motion = options.motion, grid = result.grid]() -> Image::Stream {
    return [transforms, chain, resample, motion, map = chain.On(grid), next = image.Volumes(),
            volume = std::size_t{}]() mutable {
      const Image given = next();
      if (!motion)
      {
        return resample(map, given);
      }
      const Transforms own(motion->volumes[volume++]);
      own.RequireDimensionOf(given);
      if (const std::optional<Affine> linear = own.Map().Linear())
      {
        return resample({ map.field, *linear * map.after }, given);
      }
      Chain whole = chain;
      whole.Append(own.Map());
      return resample(whole.On(map.field.grid), given);
    };
  });
  return result;
}

Image
Apply(Route route, const std::optional<Image> & moving, Image image, ApplyOptions options, Warnings & warnings)
{
  if (route.motion)
  {
    const Motion & motion = options.motion.emplace(std::move(*route.motion));
    const bool flat = !motion.volumes.empty() && Transforms(motion.volumes.front()).Dimension() == 2;
    image = flat && image.volumes == 1 && image.grid.size[2] > 1 ? AsFilm(image) : image;
    if (motion.volumes.size() != static_cast<std::size_t>(image.volumes))
    {
      throw Fault(image.name, "it has " + std::to_string(image.volumes) + " volumes, and " + motion.name +
                                " has transforms for " + std::to_string(motion.volumes.size()) +
                                "; give a series of the same run");
    }
    if (options.scale)
    {
      throw Error("scale cannot work with each volume's own motion; find the motion on the full images");
    }
    if (route.chain.empty())
    {
      route.chain.push_back({ Link{ motion.name, flat ? 2 : 3, Affine{} } });
      options.like = options.like.value_or(image);
    }
  }
  return Apply(Transforms(route.chain, moving, image, options.like), image, options, warnings);
}
} // namespace itk::ocrdir
