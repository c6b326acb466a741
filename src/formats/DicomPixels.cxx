#include "formats/DicomPixels.h"

#include "formats/Bytes.h"
#include "formats/Library.h"
#include "itkOCRDIRPixels.h"
#include "system/Isolated.h"

#include "gdcmPixmap.h"
#include "gdcmSequenceOfFragments.h"

namespace itk::ocrdir
{
namespace
{
constexpr Tag Syntax = 0x00020010;
constexpr Tag Samples = 0x00280002;
constexpr Tag Photometric = 0x00280004;
constexpr Tag Planar = 0x00280006;
constexpr Tag Frames = 0x00280008;
constexpr Tag Rows = 0x00280010;
constexpr Tag Columns = 0x00280011;
constexpr Tag BitsAllocated = 0x00280100;
constexpr Tag BitsStored = 0x00280101;
constexpr Tag Signed = 0x00280103;
constexpr Tag RedDescriptor = 0x00281101;
constexpr Tag RedTable = 0x00281201;
constexpr Tag Floats = 0x7FE00008;
constexpr Tag Doubles = 0x7FE00009;
constexpr Tag Integers = 0x7FE00010;

Tag
PixelTag(const DicomSet & set)
{
  return set.Has(Floats) ? Floats : (set.Has(Doubles) ? Doubles : Integers);
}

Palette
PaletteOf(const DicomSet & set)
{
  const std::string_view descriptor = set.Bytes(RedDescriptor);
  if (set.Text(Photometric) != "PALETTE COLOR" || descriptor.size() != 6 || !set.Has(RedTable))
  {
    return {};
  }
  const auto word = [&](std::string_view bytes, std::size_t i) {
    return ValueAt<std::uint16_t>(&bytes[2 * i], set.IsBigEndian());
  };
  const int entries = word(descriptor, 0) == 0 ? 65536 : word(descriptor, 0);
  Palette palette(256);
  for (int i = 0; i < 3 * 256; ++i)
  {
    const std::string_view table = set.Bytes(RedTable + i % 3);
    const std::size_t entry = std::clamp(i / 3 - word(descriptor, 1), 0, entries - 1);
    const bool words = table.size() >= std::size_t{ 2 } * entries;
    palette[i / 3][i % 3] =
      words ? word(table, entry) >> (word(descriptor, 2) > 8 ? 8 : 0) : (entry < table.size() ? table[entry] : 0);
  }
  return palette;
}

/** The pixels, and after them two flags: whether they are planar, and whether they are luminance and chroma. */
std::string
Decompress(const DicomSet & set, const Image & image, gdcm::TransferSyntax syntax)
{
  const gdcm::SmartPointer<gdcm::SequenceOfFragments> fragments = new gdcm::SequenceOfFragments;
  const std::vector<DicomSet> items = set.Items(Integers);
  for (std::size_t i = 1; i < items.size(); ++i) // the first is a table of offsets
  {
    gdcm::Fragment fragment;
    fragment.SetByteValue(items[i].Bytes(Integers).data(), static_cast<std::uint32_t>(items[i].Bytes(Integers).size()));
    fragments->AddFragment(fragment);
  }
  gdcm::DataElement element(gdcm::Tag(0x7FE0, 0x0010));
  element.SetValue(*fragments);
  element.SetVLToUndefined();

  const auto bits = static_cast<unsigned short>(8 * SizeOf(image.type));
  const auto stored = static_cast<unsigned short>(set.Binary(BitsStored, bits));
  gdcm::Pixmap pixmap;
  pixmap.SetNumberOfDimensions(image.grid.size[2] > 1 ? 3 : 2);
  for (unsigned a = 0; a < pixmap.GetNumberOfDimensions(); ++a)
  {
    pixmap.SetDimension(a, image.grid.size[a]);
  }
  pixmap.SetPixelFormat(
    gdcm::PixelFormat(image.channels, bits, stored, stored - 1, set.Binary(Signed, 0) != 0 ? 1 : 0));
  using Colors = gdcm::PhotometricInterpretation;
  pixmap.SetPhotometricInterpretation(image.color ? Colors::GetPIType(set.Text(Photometric).c_str())
                                                  : Colors::MONOCHROME2);
  pixmap.SetTransferSyntax(syntax);
  pixmap.SetDataElement(element);
  std::string bytes(std::max<std::size_t>(pixmap.GetBufferLength(), image.Bytes()), '\0');
  if (!pixmap.GetBuffer(bytes.data()) || pixmap.GetBufferLength() != image.Bytes())
  {
    return {};
  }
  const Colors::PIType colors = pixmap.GetPhotometricInterpretation();
  return bytes + static_cast<char>(pixmap.GetPlanarConfiguration()) +
         static_cast<char>(colors == Colors::YBR_FULL || colors == Colors::YBR_FULL_422);
}

/** RLE, which GDCM gets wrong for colours of 16 bits. A frame has a segment for each byte of a pixel, highest first. */
void
DecodeRuns(const DicomSet & set, Image & image)
{
  const std::vector<DicomSet> items = set.Items(Integers);
  const std::size_t size = SizeOf(image.type);
  const std::size_t segments = size * image.channels;
  const std::size_t pixels = Count(image.grid.size) / image.grid.size[2];
  const auto require = [&](bool holds) {
    if (!holds)
    {
      throw Damaged(image.name, "its compressed pixels are cut short");
    }
  };
  for (std::size_t n = 0; n < segments * image.grid.size[2]; ++n)
  {
    const std::size_t frame = n / segments;
    const std::size_t segment = n % segments;
    require(frame + 1 < items.size() && items[frame + 1].Bytes(Integers).size() >= 64 && segments < 16);
    const std::string_view bytes = items[frame + 1].Bytes(Integers);
    const std::size_t byte = IsLittleEndian() ? segment - segment % size + (size - 1 - segment % size) : segment;
    char * const out = image.As<char>() + frame * pixels * segments + byte;
    for (std::size_t at = ValueAt<std::uint32_t>(&bytes[4 + 4 * segment], false), done = 0; done < pixels;)
    {
      require(at < bytes.size());
      const int code = static_cast<std::uint8_t>(bytes[at++]);
      const std::size_t stored = code < 128 ? code + 1 : (code > 128 ? 1 : 0);
      require(at + stored <= bytes.size());
      for (std::size_t i = 0; i < (code > 128 ? 257 - code : stored) && done < pixels; ++i)
      {
        out[segments * done++] = bytes[at + i % stored];
      }
      at += stored;
    }
  }
}

/** Two pixels share their chroma, which follows their luminances. */
bool
SharesChroma(const DicomSet & set, const Image & image)
{
  return set.Text(Photometric) == "YBR_FULL_422" && image.color && image.type == Scalar::UInt8 &&
         image.Values() % 6 == 0 && set.Bytes(Integers).size() < image.Bytes();
}

void
Unpack(const DicomSet & set, Image & image)
{
  const char * const bytes = set.Bytes(PixelTag(set)).data();
  const bool oneBit = set.Binary(BitsAllocated, 0) == 1;
  if (oneBit || SharesChroma(set, image))
  {
    for (std::size_t i = 0; i < image.Values(); ++i)
    {
      image.As<std::uint8_t>()[i] =
        oneBit ? bytes[i / 8] >> i % 8 & 1 : bytes[i / 6 * 4 + (i % 3 == 0 ? i / 3 % 2 : i % 3 + 1)];
    }
    return;
  }
  std::memcpy(image.data.get(), bytes, image.Bytes());
  SwapBytes(image.data.get(), SizeOf(image.type), set.IsBigEndian() == IsLittleEndian() ? image.Values() : 0);
}

/** The bits above those that are stored may hold anything. */
template <typename T>
void
Clean(T * values, std::size_t count, int unused)
{
  if constexpr (std::is_integral_v<T>)
  {
    std::for_each(values, values + (unused > 0 ? count : 0), [&](T & value) {
      value = static_cast<T>(static_cast<std::make_unsigned_t<T>>(value) << unused) >> unused;
    });
  }
}

void
ToRgb(std::uint8_t * pixel, const std::uint8_t * end)
{
  for (; pixel != end; pixel += 3)
  {
    const double luminance = pixel[0];
    const double blue = pixel[1] - 128;
    const double red = pixel[2] - 128;
    pixel[0] = ToPixel<std::uint8_t>(luminance + 1.402 * red);
    pixel[1] = ToPixel<std::uint8_t>(luminance - 0.344136 * blue - 0.714136 * red);
    pixel[2] = ToPixel<std::uint8_t>(luminance + 1.772 * blue);
  }
}
} // namespace

bool
HasDicomPixels(const DicomSet & set)
{
  return set.Has(PixelTag(set)) || set.Has(Rows);
}

Image
DescribeDicomPixels(const DicomSet & set, const std::string & name)
{
  const auto count = [](double value) { return static_cast<int>(std::clamp(value, 0.0, 1e9)); };
  const int bits = count(set.Binary(BitsAllocated, 0));
  Image image;
  image.name = name;
  image.grid = {
    3, { count(set.Binary(Columns, 0)), count(set.Binary(Rows, 0)), std::max(count(set.Number(Frames, 1)), 1) }, {}
  };
  image.channels = count(set.Binary(Samples, 1));
  image.color = image.channels == 3;
  image.type = ScalarOf(bits, set.Binary(Signed, 0) != 0, PixelTag(set) != Integers);
  if (!set.Has(PixelTag(set)))
  {
    throw Damaged(name, "it ends before its pixels");
  }
  if (image.ClaimedBytes() == 0)
  {
    throw Fault(name, "it does not give the size of its pixels; export it again");
  }
  if ((bits != 1 && bits != 8 * static_cast<int>(SizeOf(image.type))) || (image.channels != 1 && !image.color))
  {
    throw Fault(name, "its pixel type is not supported; convert it, for example with dcm2niix");
  }
  const double packing = bits == 1 ? 8 : (SharesChroma(set, image) ? 1.5 : 1);
  if (image.ClaimedBytes() >
      static_cast<double>(set.Bytes(PixelTag(set)).size()) * (set.IsEncapsulated(Integers) ? 1e5 : packing))
  {
    throw Damaged(name, "it is cut short: its header claims more than it holds");
  }
  image.palette = image.type == Scalar::UInt8 && !image.color ? PaletteOf(set) : Palette();
  return image;
}

Image
DecodeDicomPixels(const DicomSet & set, const std::string & name)
{
  Image image = DescribeDicomPixels(set, name);
  image.Allocate();
  bool planar = set.Binary(Planar, 0) != 0;
  bool chroma = set.Text(Photometric).rfind("YBR_FULL", 0) == 0;
  if (set.IsEncapsulated(Integers) && set.Text(Syntax) == "1.2.840.10008.1.2.5")
  {
    DecodeRuns(set, image);
    planar = false;
  }
  else if (set.IsEncapsulated(Integers))
  {
    const gdcm::TransferSyntax syntax = gdcm::TransferSyntax::GetTSType(set.Text(Syntax).c_str());
    std::optional<std::string> bytes;
    CallLibrary([&] { bytes = RunIsolated([&] { return Decompress(set, image, syntax); }); });
    if (!bytes)
    {
      throw Fault(name, "its compressed pixels (" + set.Text(Syntax).substr(0, 64) +
                          ") are corrupt, or of a kind that GDCM "
                          "cannot decode; decompress it first, for example with dcmdjpeg");
    }
    std::memcpy(image.data.get(), bytes->data(), image.Bytes());
    planar = (*bytes)[bytes->size() - 2] != 0;
    chroma = bytes->back() != 0;
  }
  else
  {
    Unpack(set, image);
  }
  if (image.color && planar)
  {
    const Image planes = image;
    const std::size_t frame = image.Bytes() / image.grid.size[2];
    image.Allocate();
    for (std::size_t at = 0; at < image.Bytes(); at += frame)
    {
      Transpose(planes.As<char>() + at, 3, frame / 3 / SizeOf(image.type), SizeOf(image.type), image.As<char>() + at);
    }
  }
  WithScalar(image.type, [&](auto zero) {
    constexpr double bits = 8 * sizeof(zero);
    Clean(image.As<decltype(zero)>(), image.Values(),
          static_cast<int>(bits - std::clamp(set.Binary(BitsStored, bits), 1.0, bits)));
  });
  if (image.color && chroma && image.type == Scalar::UInt8)
  {
    ToRgb(image.As<std::uint8_t>(), image.As<std::uint8_t>() + image.Values());
  }
  return image;
}
} // namespace itk::ocrdir
