#include "formats/ItkFormats.h"

#include "formats/Library.h"
#include "formats/Picture.h"

#include "itkMetaDataObject.h"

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
ScalarOfItk(const ImageIOBase & io, const Path & path)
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
  image.type = ScalarOfItk(io, path);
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
  if (std::string text; ExposeMetaData(io.GetMetaDataDictionary(), MovingPictureKey, text))
  {
    image.movingPicture = ParseMovingPicture(text);
  }
  return image;
}
} // namespace

Image
OpenWithItk(const ImageIOBase::Pointer & io, const Path & path)
{
  io->SetFileName(path);
  RequireLibrary(path, [&] { io->ReadImageInformation(); });
  Image image = Describe(*io, path);
  image.loader = [io, path](Image & loaded) {
    loaded.Allocate();
    SelectWholeImage(*io);
    RequireLibrary(path, [&] { io->Read(loaded.data.get()); });
  };
  return image;
}

Image
OpenSingleFile(const ImageIOBase::Pointer & io, const Path & path)
{
  // The libraries would find this only after a huge allocation.
  Image image = OpenWithItk(io, path);
  RequireRoom(path, image.ClaimedBytes(), 30000); // a blank one-bit picture, read as colour
  return image;
}

void
WriteWithItk(ImageIOBase & io, const ImageFormat & format, const Image & image, const Path & path)
{
  const int axes = image.volumes > 1 ? 4 : image.grid.dimension;
  const Vector3 spacing = Spacing(image.grid);
  io.SetFileName(path);
  io.SetNumberOfDimensions(axes);
  for (int a = 0; a < axes; ++a)
  {
    std::vector<double> direction(axes);
    for (int r = 0; r < axes; ++r)
    {
      direction[r] = a < 3 && r < 3 ? image.grid.indexToPoint.matrix[r][a] / spacing[a] : (a == r ? 1 : 0);
    }
    io.SetDirection(a, direction);
    io.SetDimensions(a, a < 3 ? image.grid.size[a] : image.volumes);
    io.SetSpacing(a, a < 3 ? spacing[a] : image.volumeSpacing);
    io.SetOrigin(a, a < 3 ? image.grid.indexToPoint.offset[a] : 0);
  }
  io.SetComponentType(Components[static_cast<int>(image.type)]);
  io.SetNumberOfComponents(image.channels);
  io.SetPixelType(image.channels == 1 ? IOPixelEnum::SCALAR : IOPixelEnum::VECTOR);
  if (image.color && image.channels >= 3)
  {
    io.SetPixelType(image.channels == 3 ? IOPixelEnum::RGB : IOPixelEnum::RGBA);
  }
  if (image.movingPicture)
  {
    EncapsulateMetaData(io.GetMetaDataDictionary(), MovingPictureKey, FormatMovingPicture(*image.movingPicture));
  }
  SelectWholeImage(io);

  errno = 0;
  const bool written = CallLibrary([&] { io.Write(image.data.get()); }).empty();
  const int cause = errno == 0 ? EIO : errno;
  try
  {
    if (written)
    {
      return format.open(path).Load();
    }
  }
  catch (const Error &)
  {}
  throw std::system_error(cause, std::generic_category());
}
} // namespace itk::ocrdir
