#include "formats/DicomPixels.h"

#include "formats/Bytes.h"
#include "formats/Jpeg2000.h"
#include "itkOCRDIRPixels.h"

namespace itk::ocrdir
{
namespace
{
using namespace dicom;

Tag
PixelTag(const DicomSet & set)
{
  return set.Has(Floats) ? Floats : (set.Has(Doubles) ? Doubles : Integers);
}

/** A palette's or a modality's table. */
class Table
{
public:
  Table(const DicomSet & set, Tag descriptor, Tag entries, bool isSigned)
    : m_Entries(set.Bytes(entries))
  {
    if (const std::string_view words = set.Bytes(descriptor); words.size() == 6)
    {
      const int first = Word(words, 1);
      m_Count = Word(words, 0) == 0 ? 65536 : Word(words, 0);
      m_First = isSigned ? static_cast<std::int16_t>(first) : first;
      bits = Word(words, 2);
    }
  }

  bool
  IsWhole() const
  {
    return m_Count > 0 && m_Entries.size() >= static_cast<std::size_t>(m_Count);
  }

  int
  operator()(std::int64_t value) const
  {
    const std::size_t entry = std::clamp<std::int64_t>(value - m_First, 0, m_Count - 1);
    return m_Entries.size() >= std::size_t{ 2 } * m_Count ? Word(m_Entries, entry)
                                                          : static_cast<std::uint8_t>(m_Entries[entry]);
  }

  int bits = 0;

private:
  static int
  Word(std::string_view bytes, std::size_t i)
  {
    return ValueAt<std::uint16_t>(&bytes[2 * i], !IsLittleEndian());
  }

  std::string_view m_Entries;
  int m_Count = 0;
  int m_First = 0;
};

Palette
PaletteOf(const DicomSet & set)
{
  Palette palette(256);
  for (const Tag color : { RedTable, GreenTable, BlueTable })
  {
    const Table table(set, RedDescriptor, color, false);
    if (set.Text(Photometric) != "PALETTE COLOR" || !table.IsWhole())
    {
      return {};
    }
    for (int i = 0; i < 256; ++i)
    {
      palette[i][color - RedTable] = table(i) >> (table.bits > 8 ? 8 : 0);
    }
  }
  return palette;
}

/** It stands in place of a slope and an intercept. */
std::optional<Table>
ModalityTableOf(const DicomSet & set, const Image & stored)
{
  if (!set.Has(ModalityTable) || stored.color || stored.type >= Scalar::Float32)
  {
    return std::nullopt;
  }
  const Table table(set.First(ModalityTable), TableDescriptor, TableEntries, set.Number(Signed, 0) != 0);
  return table.IsWhole() ? table : throw Damaged(stored.name, "its modality table is cut short");
}

/** Two pixels share their chroma, which follows their luminances. */
bool
SharesChroma(const DicomSet & set, const Image & image)
{
  return set.Text(Photometric) == "YBR_FULL_422" && image.color && image.type == Scalar::UInt8 &&
         image.Values() % 6 == 0 && set.Length(Integers) < image.Bytes();
}

void
Unpack(const DicomSet & set, Image & image)
{
  const char * const bytes = set.Bytes(PixelTag(set)).data();
  if (bytes == nullptr)
  {
    throw Damaged(image.name, "it is cut short");
  }
  const bool oneBit = set.Number(BitsAllocated, 0) == 1;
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
  if (PixelTag(set) == Integers && set.IsBigEndian() && SizeOf(image.type) > 2)
  {
    // DCMTK has turned each word, and knows nothing of longer values.
    SwapBytes(image.data.get(), 2, image.Bytes() / 2);
    SwapBytes(image.data.get(), SizeOf(image.type), image.Values());
  }
  SwapBytes(image.data.get(), SizeOf(image.type), PixelTag(set) == Integers && !IsLittleEndian() ? image.Values() : 0);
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

Image
DescribeStored(const DicomSet & set, const std::string & name)
{
  const auto count = [](double value) { return static_cast<int>(std::clamp(value, 0.0, 1e9)); };
  const int bits = count(set.Number(BitsAllocated, 0));
  Image image;
  image.name = name;
  image.grid = {
    3, { count(set.Number(Columns, 0)), count(set.Number(Rows, 0)), std::max(count(set.Number(Frames, 1)), 1) }, {}
  };
  image.channels = count(set.Number(Samples, 1));
  image.color = image.channels == 3;
  image.type = ScalarOf(bits, set.Number(Signed, 0) != 0, PixelTag(set) != Integers);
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
  if (image.ClaimedBytes() > static_cast<double>(set.Length(PixelTag(set))) * (set.IsCompressed() ? 1e5 : packing))
  {
    throw Damaged(name, "it is cut short: its header claims more than it holds");
  }
  image.palette = image.type == Scalar::UInt8 && !image.color ? PaletteOf(set) : Palette();
  return image;
}

Image
DecodeStored(DicomSet & set, const std::string & name)
{
  Image image = DescribeStored(set, name);
  // JPEG 2000 has the syntaxes that end in 90 to 93, and in 201 to 203 for high throughput.
  const std::string syntax = set.Syntax();
  const bool jpeg2000 = set.IsCompressed() && (syntax.rfind("1.2.840.10008.1.2.4.9", 0) == 0 ||
                                               syntax.rfind("1.2.840.10008.1.2.4.20", 0) == 0);
  const bool decompressed = !jpeg2000 && set.IsCompressed() && set.Decompress();
  image = decompressed ? DescribeStored(set, name) : image;
  image.Allocate();
  if (jpeg2000 ? !DecodeJpeg2000(set.Fragments(), image) : set.IsCompressed())
  {
    throw Fault(
      name,
      "its compressed pixels (" + syntax.substr(0, 64) +
        ") are corrupt, or of a kind that cannot be decoded; decompress it first, for example with gdcmconv --raw");
  }
  jpeg2000 ? void() : Unpack(set, image);
  const bool planar = !jpeg2000 && set.Number(Planar, 0) != 0;
  const bool chroma = set.Text(Photometric).rfind("YBR_FULL", 0) == 0;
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
          static_cast<int>(bits - std::clamp(set.Number(BitsStored, bits), 1.0, bits)));
  });
  if (image.color && chroma && image.type == Scalar::UInt8)
  {
    ToRgb(image.As<std::uint8_t>(), image.As<std::uint8_t>() + image.Values());
  }
  return image;
}
} // namespace

bool
HasDicomPixels(const DicomSet & set)
{
  // A file of a standard class that states a size has lost its pixels. Philips's private ones never had any.
  const std::string kind = set.Text(ClassIdentifier);
  const bool isPrivate = !kind.empty() && kind.rfind("1.2.840.10008.", 0) != 0;
  const bool spectrum = kind == "1.2.840.10008.5.1.4.1.1.4.2";
  return set.Has(PixelTag(set)) || (set.Has(Rows) && !isPrivate && !spectrum);
}

Image
DescribeDicomPixels(const DicomSet & set, const std::string & name)
{
  Image image = DescribeStored(set, name);
  image.type = ModalityTableOf(set, image) ? Scalar::UInt16 : image.type;
  image.outside = set.Text(Modality) == "RTDOSE" ? std::optional(0.0) : std::nullopt;
  if (set.Text(Photometric) == "PALETTE COLOR" && image.palette.empty())
  {
    image.notes.push_back(
      name + ": its palette is segmented or has over 256 colours, so its indices were read as grey values");
  }
  return image;
}

Image
DecodeDicomPixels(DicomSet set, const std::string & name)
{
  Image stored = DecodeStored(set, name);
  const std::optional<Table> table = ModalityTableOf(set, stored);
  if (!table)
  {
    return stored;
  }
  Image image = MakeImage(stored.grid, Scalar::UInt16);
  image.name = name;
  WithScalar(stored.type, [&](auto zero) {
    const auto * values = stored.As<decltype(zero)>();
    std::transform(values, values + image.Values(), image.As<std::uint16_t>(),
                   [&](auto value) { return (*table)(static_cast<std::int64_t>(value)); });
  });
  return image;
}
} // namespace itk::ocrdir
