#include "formats/ItkFormats.h"

#include "itkNrrdImageIO.h"

namespace itk::ocrdir
{
namespace
{
Image
Open(const Path & path)
{
  return (ExtensionOf(path) == ".nhdr" ? OpenWithItk : OpenSingleFile)(NrrdImageIO::New(), path);
}

void
Write(const Image & image, const Path & path)
{
  WriteWithItk(*NrrdImageIO::New(), NrrdFormat, image, path);
}
} // namespace

const ImageFormat NrrdFormat{ "NRRD", { ".nrrd" }, { ".nhdr" }, Open, Write };
} // namespace itk::ocrdir
