#include "formats/ItkFormats.h"

#include "itkPNGImageIO.h"
#include "itk_zlib.h"

namespace itk::ocrdir
{
namespace
{
/** ITK's reader crashes on some faults, and passes over others. */
void
VerifyPng(const Path & path)
{
  const std::string bytes = ReadFile(path);
  const auto * const data = reinterpret_cast<const unsigned char *>(bytes.data());
  const auto number = [&](std::size_t at) {
    if (at + 4 > bytes.size())
    {
      throw Damaged(path, "it is cut short");
    }
    return std::size_t{ data[at] } << 24 | data[at + 1] << 16 | data[at + 2] << 8 | data[at + 3];
  };
  if (bytes.rfind("\x89PNG\r\n\x1A\n", 0) != 0)
  {
    throw Damaged(path, "it does not start as a PNG file does");
  }
  constexpr std::size_t lastChunk = 0x49454E44; // "IEND"
  for (std::size_t at = 8; number(at + 4) != lastChunk; at += number(at) + 12)
  {
    const std::size_t stated = number(at + 8 + number(at));
    if (crc32(0, data + at + 4, static_cast<unsigned>(number(at) + 4)) != stated)
    {
      throw Damaged(path, "its checksum fails");
    }
  }
}

Image
Open(const Path & path)
{
  VerifyPng(path);
  return OpenSingleFile(PNGImageIO::New(), path);
}

void
Write(const Image & image, const Path & path)
{
  WriteWithItk(*PNGImageIO::New(), PngFormat, Flattened(image), path);
}

const char *
Objection(const Image & image)
{
  return ObjectionOfPicture(image,
                            image.grid.size[2] == 1 && (image.type == Scalar::UInt8 || image.type == Scalar::UInt16));
}
} // namespace

const ImageFormat PngFormat{ "PNG", { ".png" }, {}, Open, Write, Objection };
} // namespace itk::ocrdir
