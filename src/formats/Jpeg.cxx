#include "formats/ItkFormats.h"

#include "itkJPEGImageIO.h"

#include <cstdio>

#include "itk_jpeg.h"

namespace itk::ocrdir
{
namespace
{
/** ITK's reader crashes on some faults, and passes over others. */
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

Image
OpenJpeg(const Path & path)
{
  VerifyJpeg(path);
  Image image = OpenSingleFile(JPEGImageIO::New(), path);
  image.scale = Spacing(image.grid) == Vector3{ 1, 1, 1 } ? Scale::None : Scale::Print;
  return image;
}

void
WriteJpeg(const Image & image, const Path & path)
{
  WriteWithItk(*JPEGImageIO::New(), JpegFormat, Flattened(image), path);
}

const char *
JpegObjection(const Image & image)
{
  return ObjectionOfPicture(image, image.grid.size[2] == 1 && image.type == Scalar::UInt8 && image.channels % 2 == 1);
}
} // namespace

const ImageFormat JpegFormat{ "JPEG", { ".jpg", ".jpeg" }, {}, OpenJpeg, WriteJpeg, JpegObjection };
} // namespace itk::ocrdir
