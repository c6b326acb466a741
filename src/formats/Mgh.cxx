#include "formats/Bytes.h"
#include "formats/Formats.h"
#include "formats/GzipFile.h"

#include <limits>

// FreeSurfer's format: a big-endian header of 284 bytes, the volumes, and then the repetition time in milliseconds.

namespace itk::ocrdir
{
namespace
{
constexpr std::size_t HeaderBytes = 284;
constexpr std::array<std::pair<int, Scalar>, 5> MghTypes{
  { { 0, Scalar::UInt8 }, { 1, Scalar::Int32 }, { 3, Scalar::Float32 }, { 4, Scalar::Int16 }, { 10, Scalar::UInt16 } }
};

/** The grid is placed by this index. */
Vector3
Middle(const Geometry & grid)
{
  return 0.5 * ToVector(grid.size);
}

Image
ParseHeader(const std::string & bytes, const Path & path)
{
  const auto whole = [&](std::size_t i) { return ValueAt<std::int32_t>(&bytes[4 * i], true); };
  if (bytes.size() < HeaderBytes || (whole(0) & 0xFF) != 1 || std::min({ whole(1), whole(2), whole(3), whole(4) }) < 1)
  {
    throw Damaged(path, "it does not start with a whole MGH header");
  }
  const auto * const type =
    std::find_if(MghTypes.begin(), MghTypes.end(), [&](auto one) { return one.first == whole(5); });
  if (type == MghTypes.end())
  {
    throw Fault(path, "its pixel type (MGH code " + std::to_string(whole(5)) + ") is not supported; use mri_convert");
  }
  Image image;
  image.name = path;
  image.type = type->second;
  image.grid = { 3, { whole(1), whole(2), whole(3) }, {} };
  image.volumes = whole(4);

  // The spacing, the three axes and the middle. Without them, FreeSurfer takes coronal slices of 1 mm.
  std::array<double, 15> place{ 1, 1, 1, -1, 0, 0, 0, 0, -1, 0, 1, 0 };
  for (std::size_t i = 0; ValueAt<std::int16_t>(&bytes[28], true) > 0 && i < place.size(); ++i)
  {
    place[i] = ValueAt<float>(&bytes[30 + 4 * i], true);
  }
  Affine toRas{ {}, { place[12], place[13], place[14] } };
  for (std::size_t i = 0; i < 9; ++i)
  {
    toRas.matrix[i % 3][i / 3] = place[3 + i] * place[i / 3];
  }
  image.grid.indexToPoint = RasToLps * toRas * Translation(-1 * Middle(image.grid));
  return image;
}

Image
OpenMgh(const Path & path)
{
  GzipReader file(path);
  Image image = ParseHeader(file.ReadUpTo(HeaderBytes), path);
  file.RequireRoom(HeaderBytes + image.ClaimedBytes());
  const std::string time = image.volumes > 1 ? GzipReader(path, HeaderBytes + image.Bytes()).ReadUpTo(4) : "";
  if (time.size() == 4 && ValueAt<float>(time.data(), true) > 0)
  {
    image.volumeSpacing = ValueAt<float>(time.data(), true) / 1000.0;
  }
  image.loader = [path](Image & loaded) {
    GzipReader pixels(path, HeaderBytes);
    loaded.Allocate();
    pixels.Read(loaded.data.get(), loaded.Bytes());
    pixels.Finish();
    SwapBytes(loaded.data.get(), SizeOf(loaded.type), IsLittleEndian() ? loaded.Values() : 0);
  };
  return image;
}

template <typename T>
void
Append(std::string & bytes, T value)
{
  SwapBytes(&value, sizeof(value), IsLittleEndian() ? 1 : 0);
  bytes.append(reinterpret_cast<const char *>(&value), sizeof(value));
}

std::string
FormatHeader(const Image & image, int typeCode)
{
  const Index3 & size = image.grid.size;
  const Affine toRas = RasToLps * image.grid.indexToPoint;
  const Vector3 spacing = Spacing(image.grid);
  std::string bytes;
  for (const std::int32_t value : { 1, size[0], size[1], size[2], image.volumes, typeCode, 0 })
  {
    Append(bytes, value);
  }
  Append(bytes, std::int16_t{ 1 });
  for (const Vector3 & three :
       { spacing, toRas.Linear({ 1 / spacing[0], 0, 0 }), toRas.Linear({ 0, 1 / spacing[1], 0 }),
         toRas.Linear({ 0, 0, 1 / spacing[2] }), toRas(Middle(image.grid)) })
  {
    std::for_each(three.begin(), three.end(), [&](double value) { Append(bytes, static_cast<float>(value)); });
  }
  bytes.resize(HeaderBytes);
  return bytes;
}

template <typename Stored>
void
WriteAs(int typeCode, const Image & image, const Path & path)
{
  GzipWriter file(path, ExtensionOf(path) == ".mgz");
  std::string bytes = FormatHeader(image, typeCode);
  const auto flush = [&] { file.Write(bytes.data(), bytes.size()), bytes.clear(); };
  WithScalar(image.type, [&](auto zero) {
    std::for_each(image.As<decltype(zero)>(), image.As<decltype(zero)>() + image.Values(), [&](auto value) {
      if (std::is_integral_v<Stored> && std::abs(static_cast<double>(value)) > std::numeric_limits<std::int32_t>::max())
      {
        throw Fault(image.name, "its values are too large for MGH; end the output's name in .nii.gz");
      }
      if (Append(bytes, static_cast<Stored>(value)); bytes.size() > 1 << 20)
      {
        flush();
      }
    });
  });
  for (const double parameter : { image.volumes > 1 ? 1000 * image.volumeSpacing : 0, 0.0, 0.0, 0.0, 0.0 })
  {
    Append(bytes, static_cast<float>(parameter));
  }
  flush();
  file.Close();
}

/** Only the types that every FreeSurfer reads. */
void
WriteMgh(const Image & image, const Path & path)
{
  switch (image.type)
  {
    case Scalar::UInt8:
      return WriteAs<std::uint8_t>(0, image, path);
    case Scalar::Int8:
    case Scalar::Int16:
      return WriteAs<std::int16_t>(4, image, path);
    case Scalar::Float32:
    case Scalar::Float64:
      return WriteAs<float>(3, image, path);
    default:
      return WriteAs<std::int32_t>(1, image, path);
  }
}

const char *
MghObjection(const Image & image)
{
  return ObjectionOfPicture({}, image.channels == 1);
}
} // namespace

const ImageFormat MghFormat{ "MGH", { ".mgz", ".mgh" }, {}, OpenMgh, WriteMgh, MghObjection };
} // namespace itk::ocrdir
