#include "itkOCRDIRParallel.h"
#include "formats/ItkFormats.h"

#include "itkGDCMImageIO.h"
#include "itkMetaDataObject.h"

#include <cstring>
#include <fstream>
#include <map>

namespace itk::ocrdir
{
namespace
{
constexpr std::size_t Preamble = 132;
constexpr std::string_view Kinds =
  "AE AS AT CS DA DS DT FD FL IS LO LT OB OD OF OL OV OW PN SH SL SQ SS ST SV TM UC UI UL UN UR US UT UV";

/** A series from its slices, which are put in order of position and must lie on a regular, square grid. */
Image
Stack(std::vector<Image> slices, const Path & folder)
{
  if (slices.size() == 1)
  {
    return slices.front();
  }
  Image volume = slices.front();
  const Affine toIndex = Inverse(volume.grid.indexToPoint);
  const auto place = [&](const Image & slice) { return toIndex(slice.grid.indexToPoint.offset); };
  std::sort(slices.begin(), slices.end(), [&](const Image & a, const Image & b) { return place(a)[2] < place(b)[2]; });

  const Vector3 step = 1.0 / static_cast<double>(slices.size() - 1) * (place(slices.back()) - place(slices.front()));
  const std::string remedy = "; convert it first, for example with dcm2niix";
  bool uneven = false;
  bool tilted = false;
  for (std::size_t i = 0; i < slices.size(); ++i)
  {
    const Affine relative = toIndex * slices[i].grid.indexToPoint;
    if (slices[i].grid.size != Index3{ volume.grid.size[0], volume.grid.size[1], 1 } ||
        slices[i].channels != volume.channels ||
        Norm(relative.Linear({ 1, 0, 0 }) - Vector3{ 1, 0, 0 }) +
            Norm(relative.Linear({ 0, 1, 0 }) - Vector3{ 0, 1, 0 }) >
          1e-3)
    {
      throw Fault(folder, "the slices of this DICOM series differ in size or orientation" + remedy);
    }
    const Vector3 offset = place(slices[i]) - place(slices.front());
    if (i > 0 && place(slices[i])[2] - place(slices[i - 1])[2] < 1e-3)
    {
      throw Fault(folder, "this DICOM series has several slices at one position, as a time series does" + remedy);
    }
    uneven = uneven || std::abs(offset[2] - static_cast<double>(i) * step[2]) > 0.02 * step[2];
    tilted = tilted || std::hypot(offset[0], offset[1]) > 0.1;
    volume.type = slices[i].type == volume.type ? volume.type : Scalar::Float32;
  }
  if (tilted || uneven)
  {
    const std::string fault = tilted ? (uneven ? "tilted (gantry tilt) and unevenly spaced" : "tilted (gantry tilt)")
                                     : "unevenly spaced, or lacks a slice";
    throw Fault(folder, "this DICOM series is " + fault + remedy);
  }

  volume.grid.size[2] = static_cast<int>(slices.size());
  volume.grid.indexToPoint = volume.grid.indexToPoint * Translation(place(slices.front())) * Scaling({ 1, 1, step[2] });
  volume.loader = [slices](Image & image) {
    image.Allocate();
    char * out = image.As<char>();
    for (Image slice : slices)
    {
      Poll();
      slice.Load();
      slice = Convert(slice, image.type);
      out = std::copy_n(slice.As<char>(), slice.Bytes(), out);
    }
  };
  return volume;
}

Image
OpenFile(const Path & path)
{
  if (IsDicom(path) && !VerifyDicom(path))
  {
    throw Damaged(path, "it ends before its pixels");
  }
  return OpenSingleFile(GDCMImageIO::New(), path);
}
} // namespace

const ImageFormat DicomFormat{ "DICOM", {}, { ".dcm" }, OpenFile };

bool
IsDicom(const Path & path)
{
  std::array<char, Preamble> start{};
  std::ifstream(path, std::ios::binary).read(start.data(), start.size());
  return std::memcmp(&start[Preamble - 4], "DICM", 4) == 0;
}

bool
VerifyDicom(const Path & path)
{
  // GDCM aborts on some files that end within an element, and pads others. So walk the elements first.
  const std::string bytes = ReadFile(path);
  const auto number = [&](std::size_t at, int size) {
    if (at + size > bytes.size())
    {
      throw Damaged(path, "it is cut short");
    }
    std::size_t value = 0;
    for (int i = size - 1; i >= 0; --i)
    {
      value = value << 8 | static_cast<unsigned char>(bytes[at + i]);
    }
    return value;
  };
  bool implicit = false;
  bool pixels = false;
  int open = 0; // sequences of unstated length
  for (std::size_t at = Preamble; at != bytes.size() && !(pixels && open == 0);)
  {
    const std::size_t tag = number(at, 2) << 16 | number(at + 2, 2);
    const std::string kind = bytes.substr(at + 4, 2);
    const bool stated = tag >> 16 == 2 || (!implicit && tag >> 16 != 0xFFFE &&
                                           kind.find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ") == std::string::npos);
    if (stated && (Kinds.find(kind) == std::string::npos || kind.find(' ') != std::string::npos))
    {
      throw Damaged(path, "an element is of no known type");
    }
    const bool wide = stated && std::string("OB OD OF OL OV OW SQ SV UC UN UR UT UV").find(kind) != std::string::npos;
    std::size_t length = stated && !wide ? number(at + 6, 2) : number(at + (wide ? 8 : 4), 4);
    at += wide ? 12 : 8;
    pixels = pixels || (tag == 0x7FE00010 && open == 0);
    open += (length == 0xFFFFFFFF && tag >> 16 != 0xFFFE ? 1 : 0) - (tag == 0xFFFEE0DD ? 1 : 0);
    length = length == 0xFFFFFFFF ? 0 : length;
    number(at + length, 0);
    if (tag == 0x00020010)
    {
      const std::string syntax =
        bytes.substr(at, length).c_str(); // NOLINT(readability-redundant-string-cstr): drops padding
      if (syntax == "1.2.840.10008.1.2.2" || syntax == "1.2.840.10008.1.2.1.99")
      {
        return true; // big-endian or deflated: left to GDCM
      }
      implicit = syntax == "1.2.840.10008.1.2";
    }
    at += length;
  }
  if (open != 0)
  {
    throw Damaged(path, "it is cut short");
  }
  return pixels;
}

Image
OpenDicomFolder(const Path & folder, std::optional<int> series)
{
  std::map<std::string, std::vector<Image>> found;
  for (const auto & entry : std::filesystem::directory_iterator(folder))
  {
    Poll();
    const Path & path = entry.path();
    if (!entry.is_regular_file() || path.filename().string().front() == '.')
    {
      continue;
    }
    if (IsDicom(path) ? VerifyDicom(path) : ExtensionOf(path) == ".dcm")
    {
      std::string identifier;
      RequireFile(path);
      const auto io = GDCMImageIO::New();
      Image slice = OpenSingleFile(io, path);
      ExposeMetaData(io->GetMetaDataDictionary(), "0020|000e", identifier);
      ValidateGrid(slice);
      found[identifier].push_back(std::move(slice));
    }
  }
  if (found.empty())
  {
    throw Fault(folder, "this folder holds no DICOM images; give an image file, or the folder of one series");
  }
  if (series ? *series >= static_cast<int>(found.size()) : found.size() > 1)
  {
    std::string choices;
    int number = 0;
    for (const auto & [identifier, slices] : found)
    {
      choices += ", [" + std::to_string(number++) + "] has " + std::to_string(slices.size()) + " slices (" +
                 Path(slices.front().name).filename().string() + ")";
    }
    throw Fault(folder, "this folder holds " + std::to_string(found.size()) + " DICOM series; choose one as '" +
                          folder.string() + "[0]'" + choices);
  }
  return Stack(std::next(found.begin(), series.value_or(0))->second, folder);
}
} // namespace itk::ocrdir
