#include "io/ImageFile.h"

#include "io/Formats.h"
#include "io/Text.h"

#include <cstring>
#include <fstream>
#include <map>
#include <sstream>

namespace itk::ocrdir
{
namespace
{
std::optional<Format>
FormatOf(const Path & path)
{
  static const std::map<std::string, Format> formats{
    { ".nii", Format::Nifti }, { ".nii.gz", Format::Nifti }, { ".hdr", Format::Nifti }, { ".mha", Format::Meta },
    { ".mhd", Format::Meta },  { ".nrrd", Format::Nrrd },    { ".nhdr", Format::Nrrd }, { ".png", Format::Png },
    { ".jpg", Format::Jpeg },  { ".jpeg", Format::Jpeg },    { ".tif", Format::Tiff },  { ".tiff", Format::Tiff },
    { ".dcm", Format::Dicom }
  };
  const auto found = formats.find(ExtensionOf(path));
  return found == formats.end() ? std::nullopt : std::optional(found->second);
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
ChooseVolume(const Image & series, int volume)
{
  if (volume >= series.volumes)
  {
    throw Fault(series.name, "it has no volume " + std::to_string(volume) + "; choose from 0 to " +
                               std::to_string(series.volumes - 1));
  }
  Image one = series;
  one.volumes = 1;
  one.nifti = nullptr;
  one.loader = [whole = series, volume](Image & image) mutable {
    whole.Load();
    image.Allocate();
    std::memcpy(image.data.get(), whole.As<char>() + volume * image.Bytes(), image.Bytes());
  };
  return one;
}
} // namespace

std::string
ExtensionOf(const Path & path)
{
  const std::string last = Lower(path.extension().string());
  const std::string both = Lower(path.stem().extension().string()) + last;
  return both == ".nii.gz" || both == ".mrk.json" ? both : last;
}

void
RequireFile(const Path & path)
{
  std::error_code ignored;
  if (!std::filesystem::exists(path, ignored))
  {
    throw MissingFile(path);
  }
  if (!std::filesystem::is_regular_file(path, ignored))
  {
    throw Fault(path, "this is not a file; give the path of one");
  }
  if (!std::ifstream(path))
  {
    throw Fault(path, "the file cannot be opened; check its permissions");
  }
  if (std::filesystem::file_size(path) == 0)
  {
    throw Damaged(path, "it is empty");
  }
}

std::string
ReadFile(const Path & path)
{
  RequireFile(path);
  std::ostringstream bytes;
  bytes << std::ifstream(path, std::ios::binary).rdbuf();
  return bytes.str();
}

Path
PathOf(const std::string & name)
{
  return SplitChoice(name).first;
}

Image
OpenImage(const std::string & name)
{
  const auto [path, choice] = SplitChoice(name);
  std::error_code ignored;
  Image image;
  if (std::filesystem::is_directory(path, ignored))
  {
    image = OpenDicomFolder(path, choice);
  }
  else
  {
    RequireFile(path);
    const auto format = FormatOf(path);
    if (!format && !IsDicom(path))
    {
      throw Fault(path, "unknown image format; use NIfTI, NRRD, MetaImage, PNG, JPEG, TIFF or DICOM");
    }
    image = format == Format::Nifti ? OpenNifti(path) : OpenWithItk(path, format.value_or(Format::Dicom));
    if (choice)
    {
      image = ChooseVolume(image, *choice);
    }
  }
  image.name = name;
  ValidateGrid(image);
  return image;
}

bool
HoldsFloats(const Path & path)
{
  return FormatOf(path) != Format::Png && FormatOf(path) != Format::Jpeg;
}

void
RequireWritable(const Image & image, const Path & path)
{
  const auto format = FormatOf(path);
  const std::string extension = ExtensionOf(path);
  // Formats of two files cannot appear whole in one step.
  if (!format || format == Format::Dicom || extension == ".hdr" || extension == ".mhd" || extension == ".nhdr")
  {
    throw Fault(path, "cannot write this format; end the name in .nii, .nii.gz, .nrrd, .mha, .tif, .png or .jpg");
  }
  const bool picture = format == Format::Png || format == Format::Jpeg || format == Format::Tiff;
  const bool wide = SizeOf(image.type) > 2 && !(format == Format::Tiff && image.type == Scalar::Float32);
  const bool small = image.type == Scalar::UInt8 || (format == Format::Png && image.type == Scalar::UInt16);
  if (picture && (wide || image.volumes > 1 || (image.channels > 1 && !image.color) ||
                  (format != Format::Tiff && (image.grid.size[2] > 1 || !small)) ||
                  (format == Format::Jpeg && image.channels % 2 == 0)))
  {
    throw Fault(path, "this format cannot hold the result; end the name in .nii, .nii.gz, .nrrd or .mha");
  }
  if (format == Format::Nifti &&
      std::max({ image.grid.size[0], image.grid.size[1], image.grid.size[2], image.volumes }) > 32767)
  {
    throw Fault(path, "NIfTI holds at most 32767 voxels along an axis; use NRRD or MetaImage");
  }
}

void
WriteImage(const Image & image, const Path & path)
{
  RequireWritable(image, path);
  const Format format = FormatOf(path).value_or(Format::Nifti);
  format == Format::Nifti ? WriteNifti(image, path) : WriteWithItk(image, path, format);
}
} // namespace itk::ocrdir
