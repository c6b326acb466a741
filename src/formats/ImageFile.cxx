#include "formats/ImageFile.h"

#include "formats/Field.h"
#include "formats/ForeignFiles.h"
#include "formats/Formats.h"
#include "system/Text.h"

#include <algorithm>
#include <cstring>

namespace itk::ocrdir
{
namespace
{
constexpr std::array Formats{ &NiftiFormat, &NrrdFormat, &MetaFormat,  &TiffFormat,
                              &PngFormat,   &JpegFormat, &DicomFormat, &MghFormat };

bool
Lists(const std::vector<std::string> & extensions, const Path & path)
{
  return std::count(extensions.begin(), extensions.end(), ExtensionOf(path)) > 0;
}

const ImageFormat *
FormatOf(const Path & path)
{
  const auto * const found = std::find_if(Formats.begin(), Formats.end(), [&](const ImageFormat * format) {
    return Lists(format->extensions, path) || Lists(format->readExtensions, path);
  });
  return found == Formats.end() ? nullptr : *found;
}

/** The format that writes this image to that path. Throws if there is none. */
const ImageFormat &
WriterOf(const Image & image, const Path & path)
{
  const ImageFormat * format = FormatOf(path);
  if (format == nullptr || !Lists(format->extensions, path))
  {
    std::vector<std::string> extensions;
    for (const ImageFormat * each : Formats)
    {
      extensions.insert(extensions.end(), each->extensions.begin(), each->extensions.end());
    }
    throw Fault(path, "cannot write this format; end the name in " + ListChoices(extensions));
  }
  if (format != &NiftiFormat && MarkedAs(image, TensorIntent))
  {
    throw Fault(path, "only NIfTI can mark these values as tensors; end the name in .nii or .nii.gz");
  }
  if (const char * objection = format->objection != nullptr ? format->objection(image) : nullptr)
  {
    throw Fault(path, objection);
  }
  return *format;
}

std::pair<Path, std::optional<int>>
SplitChoice(const std::string & name)
{
  const std::size_t open = name.rfind('[');
  std::error_code ignored;
  if (open == std::string::npos || name.back() != ']' || std::filesystem::exists(name, ignored))
  {
    return { name, std::nullopt };
  }
  const std::string digits = name.substr(open + 1, name.size() - open - 2);
  if (digits.empty() || digits.size() > 8 || digits.find_first_not_of("0123456789") != std::string::npos)
  {
    return { name, std::nullopt };
  }
  return { name.substr(0, open), std::stoi(digits) };
}

Image
ChooseChannel(const Image & whole, int channel)
{
  if (channel >= whole.channels)
  {
    throw Fault(whole.name, "it has no channel " + std::to_string(channel) + "; choose from 0 to " +
                              std::to_string(whole.channels - 1));
  }
  Image one = whole.VolumeHeader();
  one.channels = 1;
  one.separateChannels = false;
  one.channelNames.clear();
  one.nrrd = nullptr;
  one.loader = [all = whole, channel](Image & image) mutable {
    all.Load();
    image.Allocate();
    const std::size_t size = SizeOf(image.type);
    for (std::size_t i = 0; i < image.Values(); ++i)
    {
      std::memcpy(image.As<char>() + i * size, all.As<char>() + (i * all.channels + channel) * size, size);
    }
  };
  return one;
}

Image
ChooseVolume(const Image & series, int volume)
{
  if (volume >= series.volumes)
  {
    throw Fault(series.name, "it has no volume " + std::to_string(volume) + "; choose from 0 to " +
                               std::to_string(series.volumes - 1));
  }
  Image one = series.VolumeHeader();
  one.nifti = nullptr;
  one.nrrd = nullptr;
  one.loader = [series, volume](Image & image) {
    const Image::Stream next = series.Volumes();
    for (int skipped = 0; skipped < volume; ++skipped)
    {
      next();
    }
    image.Allocate();
    std::memcpy(image.data.get(), next().data.get(), image.Bytes());
  };
  return one;
}

Image
OpenFolder(const Path & folder, std::optional<int> choice)
{
  for (const char * mark : { "zarr.json", ".zgroup", ".zarray" })
  {
    if (std::error_code ignored; std::filesystem::exists(folder / mark, ignored))
    {
      throw Fault(folder, "this is a Zarr store; use ocrdir-large, or the functions of ocrdir in Python");
    }
  }
  return OpenDicomFolder(folder, choice);
}

Image
OpenFile(const Path & path)
{
  RequireFile(path);
  const ImageFormat * format = FormatOf(path);
  if (format == nullptr && !IsDicom(path))
  {
    RefuseForeign(path);
    std::vector<std::string> names(Formats.size());
    std::transform(Formats.begin(), Formats.end(), names.begin(), [](const ImageFormat * each) { return each->name; });
    throw Fault(path, "unknown image format; use " + ListChoices(names));
  }
  return (format != nullptr ? *format : DicomFormat).open(path);
}
} // namespace

Path
PathOf(const std::string & name)
{
  const auto [path, choice] = SplitChoice(name);
  return choice ? PathOf(path) : FileBeforeChoice(name).value_or(path);
}

Image
OpenImage(const std::string & name)
{
  const auto [path, choice] = SplitChoice(name);
  std::error_code ignored;
  Image image;
  if (std::optional<Image> structure = OpenNamedStructure(name))
  {
    image = std::move(*structure);
  }
  else if (std::filesystem::is_directory(path, ignored))
  {
    image = OpenFolder(path, choice);
  }
  else if (choice)
  {
    image = OpenImage(path);
    image = (image.volumes == 1 && image.separateChannels ? ChooseChannel : ChooseVolume)(image, *choice);
  }
  else
  {
    image = OpenFile(path);
  }
  image.name = name;
  ValidateGrid(image);
  return image;
}

bool
IsNifti(const Path & path)
{
  return Lists(NiftiFormat.extensions, path);
}

bool
HoldsFloats(const Path & path)
{
  const ImageFormat * format = FormatOf(path);
  return format == nullptr || format->objection == nullptr || format->objection(Image()) == nullptr;
}

void
RequireWritable(const Image & image, const Path & path)
{
  WriterOf(image, path);
}

OutputFile
ImageFile(const std::string & name, Image image)
{
  return { name, [image = std::move(image)](const Path & path) mutable {
            const ImageFormat & format = WriterOf(image, path);
            if (&format != &NiftiFormat)
            {
              // Only NIfTI is written a volume at a time, and only it can mark vectors as RAS.
              image.Load();
              image = MarkedAs(image, DisplacementIntent) && image.channels == image.grid.dimension
                        ? Field(image, Convention::Itk).Displacements()
                        : image;
            }
            format.write(image, path);
          } };
}
} // namespace itk::ocrdir
