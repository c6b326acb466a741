#include "formats/ItkFormats.h"
#include "system/Destination.h"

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
OpenPng(const Path & path)
{
  VerifyPng(path);
  const auto io = PNGImageIO::New();
  io->SetExpandRGBPalette(false);
  Image image = OpenSingleFile(io.GetPointer(), path);
  for (std::size_t i = 0; io->GetIsReadAsScalarPlusPalette() && i < io->GetColorPalette().size(); ++i)
  {
    const auto & color = io->GetColorPalette()[i];
    image.palette.push_back({ color[0], color[1], color[2] });
  }
  image.scale = Spacing(image.grid) == Vector3{ 1, 1, 1 } ? Scale::None : Scale::Measured;
  return image;
}

/** From its name and content. */
std::string
Chunk(const std::string & named)
{
  const auto number = [](std::size_t value) {
    return std::string{ static_cast<char>(value >> 24), static_cast<char>(value >> 16), static_cast<char>(value >> 8),
                        static_cast<char>(value) };
  };
  const auto * const data = reinterpret_cast<const unsigned char *>(named.data());
  return number(named.size() - 4) + named + number(crc32(0, data, static_cast<unsigned>(named.size())));
}

/** A grey PNG of 8 bits differs from one with a palette only in one byte of its first chunk, and by the palette. */
void
AddPalette(const Path & path, Palette palette)
{
  std::string bytes = ReadFile(path);
  std::string header = bytes.substr(12, 17);
  header[13] = 3;
  palette.resize(256);
  const std::string colors(reinterpret_cast<const char *>(palette.data()), 3 * palette.size());
  TextFile({}, bytes.replace(8, 25, Chunk(header) + Chunk("PLTE" + colors))).write(path);
}

void
WritePng(const Image & image, const Path & path)
{
  WriteWithItk(*PNGImageIO::New(), PngFormat, Flattened(image), path);
  if (!image.palette.empty())
  {
    AddPalette(path, image.palette);
  }
}

const char *
PngObjection(const Image & image)
{
  return ObjectionOfPicture(image,
                            image.grid.size[2] == 1 && (image.type == Scalar::UInt8 || image.type == Scalar::UInt16));
}
} // namespace

const ImageFormat PngFormat{ "PNG", { ".png" }, {}, OpenPng, WritePng, PngObjection };
} // namespace itk::ocrdir
