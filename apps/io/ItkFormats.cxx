#include "io/Formats.h"
#include "io/Hush.h"
#include "io/Text.h"

#include "itkGDCMImageIO.h"
#include "itkJPEGImageIO.h"
#include "itkMetaDataObject.h"
#include "itkMetaImageIO.h"
#include "itkNrrdImageIO.h"
#include "itkPNGImageIO.h"
#include "itkTIFFImageIO.h"

#include <system_error>

namespace itk::ocrdir
{
namespace
{
using Component = IOComponentEnum;

/** In the order of Scalar. */
constexpr std::array Components{ Component::UCHAR, Component::CHAR,  Component::USHORT,    Component::SHORT,
                                 Component::UINT,  Component::INT,   Component::ULONGLONG, Component::LONGLONG,
                                 Component::FLOAT, Component::DOUBLE };

ImageIOBase::Pointer
MakeIO(Format format)
{
  switch (format)
  {
    case Format::Meta:
      return MetaImageIO::New();
    case Format::Nrrd:
      return NrrdImageIO::New();
    case Format::Png:
      return PNGImageIO::New();
    case Format::Jpeg:
      return JPEGImageIO::New();
    case Format::Tiff:
      return TIFFImageIO::New();
    default:
      return GDCMImageIO::New();
  }
}

void
SelectWholeImage(ImageIOBase & io)
{
  ImageIORegion region(io.GetNumberOfDimensions());
  for (unsigned a = 0; a < io.GetNumberOfDimensions(); ++a)
  {
    region.SetSize(a, io.GetDimensions(a));
  }
  io.SetIORegion(region);
}

Scalar
ScalarOf(const ImageIOBase & io, const Path & path)
{
  const Component component = io.GetComponentType();
  if (component == Component::ULONG || component == Component::LONG)
  {
    return static_cast<Scalar>((sizeof(long) == 8 ? 6 : 4) + (component == Component::LONG ? 1 : 0));
  }
  const auto * const found = std::find(Components.begin(), Components.end(), component);
  if (found == Components.end() || io.GetPixelType() == IOPixelEnum::COMPLEX)
  {
    throw Fault(path, "its pixel type is not supported; convert it to real numbers");
  }
  return static_cast<Scalar>(found - Components.begin());
}

Image
Describe(const ImageIOBase & io, const Path & path)
{
  const int axes = static_cast<int>(io.GetNumberOfDimensions());
  if (axes < 2 || axes > 4)
  {
    throw Fault(path, "its header gives " + std::to_string(axes) + " axes; give a 2D or 3D image");
  }
  Image image;
  image.name = path;
  image.type = ScalarOf(io, path);
  image.channels = static_cast<int>(io.GetNumberOfComponents());
  // MetaImage does not mark colour, but no field is made of bytes.
  image.color = io.GetPixelType() == IOPixelEnum::RGB || io.GetPixelType() == IOPixelEnum::RGBA ||
                (image.type == Scalar::UInt8 && image.channels > 1 && image.channels <= 4);
  image.grid.dimension = std::min(axes, 3);
  for (int a = 0; a < axes; ++a)
  {
    if (io.GetDimensions(a) < 1 || io.GetDimensions(a) > 1000000000 || image.channels < 1)
    {
      throw Damaged(path, "an axis has an impossible length");
    }
    (a < 3 ? image.grid.size[a] : image.volumes) = static_cast<int>(io.GetDimensions(a));
    for (int r = 0; a < 3 && r < image.grid.dimension; ++r)
    {
      image.grid.indexToPoint.matrix[r][a] = io.GetDirection(a)[r] * io.GetSpacing(a);
    }
    (a < 3 ? image.grid.indexToPoint.offset[a] : image.volumeSpacing) = a < 3 ? io.GetOrigin(a) : io.GetSpacing(a);
  }
  return image;
}

/** Faults that the libraries pass over in silence, or would find only after a huge allocation. */
void
VerifyLength(ImageIOBase & io, const Image & image, const Path & path)
{
  double compression = 30000; // of a blank one-bit picture, read as colour
  Path pixels = ExtensionOf(path) == ".nhdr" ? Path() : path;
  if (auto * metaIO = dynamic_cast<MetaImageIO *>(&io))
  {
    const MetaImage & meta = *metaIO->GetMetaImagePointer();
    const std::string stored = meta.ElementDataFileName();
    compression = meta.CompressedData() || !meta.BinaryData() ? 1040 : 1;
    pixels = Lower(stored) == "local" ? path : path.parent_path() / stored;
  }
  // A header may also name a list or a pattern of files, which is left to the library.
  std::error_code unknown;
  const auto held = static_cast<double>(std::filesystem::file_size(pixels, unknown));
  if (!unknown && image.ClaimedBytes() > compression * held)
  {
    throw Damaged(path, "it is cut short: its header claims more than it holds");
  }
}
} // namespace

Image
OpenWithItk(const Path & path, Format format, std::string * dicomSeries)
{
  if (format == Format::Dicom && IsDicom(path) && !VerifyDicom(path))
  {
    throw Damaged(path, "it ends before its pixels");
  }
  if (format == Format::Png)
  {
    VerifyPng(path);
  }
  if (format == Format::Jpeg)
  {
    VerifyJpeg(path);
  }
  const ImageIOBase::Pointer io = MakeIO(format);
  io->SetFileName(path);
  if (const std::string problem = Hushed([&] { io->ReadImageInformation(); }); !problem.empty())
  {
    throw Damaged(path, problem);
  }
  Image image = Describe(*io, path);
  VerifyLength(*io, image, path);
  if (dicomSeries != nullptr)
  {
    ExposeMetaData(io->GetMetaDataDictionary(), "0020|000e", *dicomSeries);
  }
  image.loader = [io, path, format](Image & loaded) {
    loaded.Allocate();
    SelectWholeImage(*io);
    if (const std::string problem = Hushed([&] { io->Read(loaded.data.get()); }, format == Format::Meta);
        !problem.empty())
    {
      throw Damaged(path, problem);
    }
  };
  return image;
}

void
WriteWithItk(const Image & image, const Path & path, Format format)
{
  const ImageIOBase::Pointer io = MakeIO(format);
  const int axes = image.volumes > 1 ? 4 : (format == Format::Png || format == Format::Jpeg ? 2 : image.grid.dimension);
  const Vector3 spacing = Spacing(image.grid);
  io->SetFileName(path);
  io->SetNumberOfDimensions(axes);
  for (int a = 0; a < axes; ++a)
  {
    std::vector<double> direction(axes);
    for (int r = 0; r < axes; ++r)
    {
      direction[r] = a < 3 && r < 3 ? image.grid.indexToPoint.matrix[r][a] / spacing[a] : (a == r ? 1 : 0);
    }
    io->SetDirection(a, direction);
    io->SetDimensions(a, a < 3 ? image.grid.size[a] : image.volumes);
    io->SetSpacing(a, a < 3 ? spacing[a] : image.volumeSpacing);
    io->SetOrigin(a, a < 3 ? image.grid.indexToPoint.offset[a] : 0);
  }
  io->SetComponentType(Components[static_cast<int>(image.type)]);
  io->SetNumberOfComponents(image.channels);
  io->SetPixelType(image.channels == 1 ? IOPixelEnum::SCALAR : IOPixelEnum::VECTOR);
  if (image.color && image.channels >= 3)
  {
    io->SetPixelType(image.channels == 3 ? IOPixelEnum::RGB : IOPixelEnum::RGBA);
  }
  SelectWholeImage(*io);

  // Some of these writers miss a full disk, so the file is read back.
  errno = 0;
  const bool written = Hushed([&] { io->Write(image.data.get()); }).empty();
  const int cause = errno == 0 ? EIO : errno;
  try
  {
    if (written)
    {
      return OpenWithItk(path, format).Load();
    }
  }
  catch (const Error &)
  {}
  throw std::system_error(cause, std::generic_category());
}
} // namespace itk::ocrdir
