#include "formats/ItkFormats.h"

#include "itkTIFFImageIO.h"

namespace itk::ocrdir
{
namespace
{
Image
Open(const Path & path)
{
  return OpenSingleFile(TIFFImageIO::New(), path);
}

void
Write(const Image & image, const Path & path)
{
  WriteWithItk(*TIFFImageIO::New(), TiffFormat, image, path);
}

const char *
Objection(const Image & image)
{
  return ObjectionOfPicture(image, SizeOf(image.type) <= 2 || image.type == Scalar::Float32);
}
} // namespace

const ImageFormat TiffFormat{ "TIFF", { ".tif", ".tiff" }, {}, Open, Write, Objection };
} // namespace itk::ocrdir
