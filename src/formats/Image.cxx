#include "formats/Image.h"

#include "grid/Parallel.h"
#include "itkOCRDIRPages.h"
#include "itkOCRDIRPixels.h"
#include "system/Memory.h"

namespace itk::ocrdir
{
double
Image::ClaimedBytes() const
{
  return static_cast<double>(SizeOf(type)) * grid.size[0] * grid.size[1] * grid.size[2] * channels * volumes;
}

void
Image::Allocate()
{
  data = AllocateZeroed(Bytes());
}

void
Image::Load()
{
  if (loader)
  {
    std::exchange(loader, nullptr)(*this);
    openStream = nullptr;
  }
}

Image
Image::VolumeHeader() const
{
  Image header = *this;
  header.volumes = 1;
  header.data = nullptr;
  header.loader = nullptr;
  header.openStream = nullptr;
  return header;
}

Image::Stream
Image::Volumes() const
{
  if (loader && openStream)
  {
    return openStream();
  }
  Image whole = *this;
  whole.Load();
  return [whole, next = std::size_t{ 0 }]() mutable {
    Image volume = whole.VolumeHeader();
    volume.data = { whole.data, whole.As<char>() + next++ * volume.Bytes() };
    return volume;
  };
}

void
Image::MakeFrom(std::function<Stream()> open)
{
  data = nullptr;
  openStream = open;
  loader = [open = std::move(open)](Image & image) {
    const Stream next = open();
    if (image.volumes == 1)
    {
      image.data = next().data;
      return;
    }
    RequireMemory(image.ClaimedBytes(), image.name, "write it as NIfTI, which holds one volume at a time");
    image.Allocate();
    for (int v = 0; v < image.volumes; ++v)
    {
      const Image volume = next();
      std::copy_n(volume.As<char>(), volume.Bytes(), image.As<char>() + v * volume.Bytes());
    }
  };
}

ImageSource
Image::Source(int channel, int volume) const
{
  const std::size_t first = Count(grid.size) * channels * volume + channel;
  return WithScalar(type, [&](auto zero) {
    return ImageSource{ grid, ReaderOf(As<decltype(zero)>() + first, grid.size[0], channels) };
  });
}

RowWriter
Image::Writer(int channel, int volume) const
{
  const std::size_t first = Count(grid.size) * channels * volume + channel;
  return WithScalar(type, [&](auto zero) { return WriterOf(As<decltype(zero)>() + first, grid.size[0], channels); });
}

Image
MakeImage(const Geometry & grid, Scalar type, int channels)
{
  Image image;
  image.grid = grid;
  image.type = type;
  image.channels = channels;
  image.Allocate();
  return image;
}

Image
MakeImageLike(const Image & like, Scalar type, int channels)
{
  Image image = MakeImage(like.grid, type, channels);
  image.framing = like.framing;
  return image;
}

Framing
FramingOf(const Image & image)
{
  return image.framing && SameGrid(image.framing->grid, image.grid) ? *image.framing : Framing{ image.grid };
}

Image
WithColors(const Image & image)
{
  if (image.palette.empty())
  {
    return image;
  }
  Image colors = image;
  colors.palette.clear();
  colors.channels = 3;
  colors.color = true;
  colors.data = nullptr;
  colors.openStream = nullptr;
  colors.loader = [indices = image](Image & loaded) mutable {
    indices.Load();
    indices.palette.resize(256);
    loaded.Allocate();
    std::transform(indices.As<std::uint8_t>(), indices.As<std::uint8_t>() + indices.Values(),
                   loaded.As<Palette::value_type>(), [&](std::uint8_t index) { return indices.palette[index]; });
  };
  return colors;
}

Image
ToMask(const Image & image)
{
  Image values = WithColors(image);
  values.Load();
  Image mask = MakeImage(image.grid, Scalar::UInt8);
  const bool alpha = values.color && values.channels % 2 == 0;
  WithScalar(values.type, [&](auto zero) {
    const auto set = [](auto value) { return std::abs(static_cast<double>(value)) > 0; };
    const auto * voxel = values.As<decltype(zero)>();
    auto * const flags = mask.As<std::uint8_t>();
    if (values.channels == 1)
    {
      std::transform(voxel, voxel + mask.Values(), flags, set);
      return;
    }
    std::generate_n(flags, mask.Values(), [&] {
      const auto * first = std::exchange(voxel, voxel + values.channels);
      return std::any_of(first, voxel - (alpha ? 1 : 0), set) && (!alpha || set(voxel[-1]));
    });
  });
  return mask;
}

Image
ToGrey(const Image & image)
{
  if (!image.palette.empty())
  {
    Image colors = WithColors(image);
    colors.Load();
    return ToGrey(colors);
  }
  if (image.channels == 1 && image.type == Scalar::Float32)
  {
    return image;
  }
  Image grey = MakeImage(image.grid, Scalar::Float32);
  grey.name = image.name;
  const Index3 & size = image.grid.size;
  const int last = image.channels - 1;
  const std::array sources{ image.Source(0), image.Source(std::min(1, last)), image.Source(std::min(2, last)) };
  ForEachBlock(size, [&](const RowBlock & block) {
    std::vector<float> green(size[0]);
    std::vector<float> blue(size[0]);
    for (const auto [y, z] : block)
    {
      const std::size_t row = RowNumber(size, y, z);
      float * out = grey.As<float>() + row * size[0];
      sources[0].read(row, out);
      if (image.channels < 3)
      {
        continue;
      }
      sources[1].read(row, green.data());
      sources[2].read(row, blue.data());
      for (int x = 0; x < size[0]; ++x)
      {
        out[x] = 0.2125F * out[x] + 0.7154F * green[x] + 0.0721F * blue[x]; // ITK's weights
      }
    }
  });
  return grey;
}

Image
Convert(const Image & image, Scalar type)
{
  if (image.type == type)
  {
    return image;
  }
  Image converted = image;
  converted.type = type;
  converted.Allocate();
  const auto & size = image.grid.size;
  std::vector<float> values(size[0]);
  for (int i = 0; i < image.channels * image.volumes; ++i)
  {
    const ImageSource source = image.Source(i % image.channels, i / image.channels);
    const RowWriter write = converted.Writer(i % image.channels, i / image.channels);
    for (std::size_t row = 0; row < RowNumber(size, 0, size[2]); ++row)
    {
      source.read(row, values.data());
      write(row, values.data());
    }
  }
  return converted;
}

void
LoadAll(const std::vector<Image *> & images)
{
  ParallelFor(static_cast<int>(images.size()), [&](int i) {
    if (images[i] != nullptr)
    {
      images[i]->Load();
    }
  });
}

void
Naming(const std::string & name, const std::function<void()> & body)
{
  try
  {
    body();
  }
  catch (const Error & error)
  {
    throw Fault(name, error.what());
  }
}

void
ValidateGrid(const Image & image)
{
  Naming(image.name, [&] { ValidateGeometry(image.grid, {}); });
}
} // namespace itk::ocrdir
