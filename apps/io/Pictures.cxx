#include "io/Formats.h"

#include <cstdio>

#include "itk_jpeg.h"
#include "itk_zlib.h"

namespace itk::ocrdir
{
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

void
VerifyJpeg(const Path & path)
{
  const std::string bytes = ReadFile(path);
  if (bytes.find("\xFF\xD9", bytes.rfind("\xFF\xDA")) == std::string::npos)
  {
    throw Damaged(path, "it is cut short, or not a JPEG file");
  }

  jpeg_error_mgr errors{};
  jpeg_decompress_struct decoder{};
  decoder.err = jpeg_std_error(&errors);
  errors.output_message = [](j_common_ptr /*source*/) {};
  errors.error_exit = [](j_common_ptr source) {
    std::array<char, JMSG_LENGTH_MAX> message{};
    source->err->format_message(source, message.data());
    throw Error(message.data());
  };
  jpeg_create_decompress(&decoder);
  const std::unique_ptr<jpeg_decompress_struct, void (*)(j_decompress_ptr)> guard(&decoder, jpeg_destroy_decompress);
  try
  {
    jpeg_mem_src(&decoder, reinterpret_cast<const unsigned char *>(bytes.data()), bytes.size());
    jpeg_read_header(&decoder, TRUE);
    decoder.scale_denom = 8; // the faults show as well at an eighth of the size
    jpeg_start_decompress(&decoder);
    std::vector<JSAMPLE> row(std::size_t{ decoder.output_width } * decoder.output_components);
    for (JSAMPROW start = row.data(); decoder.output_scanline < decoder.output_height;)
    {
      jpeg_read_scanlines(&decoder, &start, 1);
    }
    jpeg_finish_decompress(&decoder);
  }
  catch (const Error & error)
  {
    throw Damaged(path, error.what());
  }
}
} // namespace itk::ocrdir
