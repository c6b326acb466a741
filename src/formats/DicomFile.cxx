#include "formats/DicomFile.h"

#include "formats/Bytes.h"

#include "itk_zlib.h"

namespace itk::ocrdir
{
namespace
{
constexpr std::size_t Preamble = 132;
constexpr int DeepestSequence = 32;
constexpr std::size_t LargestInflated = std::size_t{ 1 } << 32;
constexpr Tag Item = 0xFFFEE000;
constexpr Tag EndOfItem = 0xFFFEE00D;
constexpr Tag EndOfSequence = 0xFFFEE0DD;
constexpr Tag Syntax = 0x00020010;
constexpr Tag PixelData = 0x7FE00010;
constexpr std::string_view ShortKinds = "AE AS AT CS DA DS DT FD FL IS LO LT PN SH SL SS ST TM UI UL US";
constexpr std::string_view LongKinds = "OB OD OF OL OV OW SQ SV UC UN UR UT UV";

bool
Lists(std::string_view kinds, std::string_view kind)
{
  return kind.find(' ') == std::string_view::npos && kinds.find(kind) != std::string_view::npos;
}

std::string
Inflate(std::string_view packed, const std::string & name)
{
  z_stream stream{};
  inflateInit2(&stream, -MAX_WBITS);
  const std::unique_ptr<z_stream, int (*)(z_streamp)> guard(&stream, inflateEnd);
  stream.next_in = reinterpret_cast<Bytef *>(const_cast<char *>(packed.data()));
  stream.avail_in = static_cast<uInt>(packed.size());
  std::string bytes;
  constexpr uInt piece = 1 << 16;
  for (int status = Z_OK; status != Z_STREAM_END; bytes.resize(bytes.size() - stream.avail_out))
  {
    bytes.resize(bytes.size() + piece);
    stream.next_out = reinterpret_cast<Bytef *>(&bytes[bytes.size() - piece]);
    stream.avail_out = piece;
    status = inflate(&stream, Z_NO_FLUSH);
    if ((status != Z_OK && status != Z_STREAM_END) || bytes.size() > LargestInflated)
    {
      throw Damaged(name, "it is cut short, corrupt, or inflates to more than 4 GB");
    }
  }
  return bytes;
}
} // namespace

bool
HasDicomSignature(std::string_view start)
{
  return start.size() >= Preamble && start.substr(Preamble - 4, 4) == "DICM";
}

bool
StartsAsDicomSet(std::string_view start)
{
  const int group = start.size() < 8 ? 0 : ValueAt<std::uint16_t>(start.data(), false);
  return group == 2 || group == 8 || group == 0x800;
}

DicomSet::Element
DicomSet::Next(std::string_view & rest, Encoding encoding, int depth) const
{
  const auto take = [&](std::size_t count) {
    if (count > rest.size())
    {
      throw Damaged(m_Source->name, "it is cut short");
    }
    return std::exchange(rest, rest.substr(count)).substr(0, count);
  };
  const auto word = [&] { return ValueAt<std::uint16_t>(take(2).data(), encoding.bigEndian); };
  Element element{ static_cast<Tag>(word()) << 16, {}, encoding };
  element.tag |= word();

  // Some writers leave out the types that their syntax calls for.
  const std::string_view kind = rest.substr(0, 2);
  const bool letters = kind.find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ") == std::string_view::npos;
  const bool stated = !encoding.implicit && element.tag >> 16 != 0xFFFE && (letters || element.tag >> 16 == 2);
  const bool wide = !stated || Lists(LongKinds, kind);
  if (!wide && !Lists(ShortKinds, kind))
  {
    throw Damaged(m_Source->name, "an element is of no known type");
  }
  take(stated ? (wide ? 4 : 2) : 0);
  const std::size_t length = wide ? ValueAt<std::uint32_t>(take(4).data(), encoding.bigEndian) : word();
  element.encoding = stated && kind == "UN" ? Encoding{ true, false } : encoding;
  element.delimited = length == 0xFFFFFFFF;
  if (!element.delimited)
  {
    element.value = take(element.tag == EndOfItem || element.tag == EndOfSequence ? 0 : length);
    return element;
  }
  if (depth > 2 * DeepestSequence)
  {
    throw Fault(m_Source->name, "its sequences are nested more than 32 deep; export it again");
  }
  const std::string_view start = rest;
  while (Next(rest, element.encoding, depth + 1).tag != (element.tag == Item ? EndOfItem : EndOfSequence))
  {}
  element.value = start.substr(0, start.size() - rest.size() - 8);
  return element;
}

DicomSet
DicomSet::Parse(std::string bytes, const std::string & name)
{
  const bool hasSignature = HasDicomSignature(bytes);
  if (!hasSignature && !StartsAsDicomSet(bytes))
  {
    throw Damaged(name, "it does not start as a DICOM file does");
  }
  DicomSet set;
  set.m_Source = std::make_shared<Source>(Source{ std::move(bytes), name });
  std::string_view rest = std::string_view(set.m_Source->bytes).substr(hasSignature ? Preamble : 0);
  const auto readWhile = [&](const auto & more) {
    while (rest.size() >= 2 && more())
    {
      const Element element = set.Next(rest, set.m_Encoding, 0);
      set.m_Elements[element.tag] = element;
    }
  };
  readWhile([&] { return ValueAt<std::uint16_t>(rest.data(), false) == 2; });
  const std::string syntax = set.Text(Syntax);
  if (syntax == "1.2.840.10008.1.2.1.99")
  {
    set.m_Source = std::make_shared<Source>(Source{ Inflate(rest, name), name });
    set.m_Elements.clear();
    rest = set.m_Source->bytes;
  }
  // The first element shows the encoding, which the syntax may lack or misstate.
  set.m_Encoding = { rest.size() < 6 || !(Lists(ShortKinds, rest.substr(4, 2)) || Lists(LongKinds, rest.substr(4, 2))),
                     syntax == "1.2.840.10008.1.2.2" ||
                       (syntax.empty() && rest.substr(0, 2) == std::string_view("\0\10", 2)) };
  readWhile([&] { return set.m_Elements.count(PixelData) == 0; });
  return set;
}

std::string_view
DicomSet::Bytes(Tag tag) const
{
  const auto found = m_Elements.find(tag);
  return found == m_Elements.end() ? std::string_view() : found->second.value;
}

bool
DicomSet::IsEncapsulated(Tag tag) const
{
  return Has(tag) && m_Elements.at(tag).delimited;
}

std::string
DicomSet::Text(Tag tag) const
{
  const std::string_view bytes = Bytes(tag);
  return Trim(std::string(bytes.substr(0, bytes.find('\0'))));
}

std::vector<double>
DicomSet::Numbers(Tag tag) const
{
  const std::string text = Text(tag);
  std::vector<double> numbers;
  for (std::size_t at = 0, end = 0; at < text.size(); at = end + 1)
  {
    end = std::min(text.find('\\', at), text.size());
    const std::optional<double> number = ParseNumber(text.substr(at, end - at));
    if (!number)
    {
      return {};
    }
    numbers.push_back(*number);
  }
  return numbers;
}

double
DicomSet::Number(Tag tag, double otherwise) const
{
  const std::vector<double> numbers = Numbers(tag);
  return numbers.empty() ? otherwise : numbers.front();
}

double
DicomSet::Binary(Tag tag, double otherwise, bool real) const
{
  const std::string_view bytes = Bytes(tag);
  if (real)
  {
    return bytes.size() == 8 ? ValueAt<double>(bytes.data(), IsBigEndian()) : otherwise;
  }
  if (bytes.size() == 4)
  {
    return ValueAt<std::uint32_t>(bytes.data(), IsBigEndian());
  }
  return bytes.size() >= 2 ? ValueAt<std::uint16_t>(bytes.data(), IsBigEndian()) : otherwise;
}

std::vector<DicomSet>
DicomSet::Items(Tag tag) const
{
  std::vector<DicomSet> items;
  for (std::string_view rest = Bytes(tag); !rest.empty();)
  {
    DicomSet & item = items.emplace_back();
    item.m_Source = m_Source;
    item.m_Encoding = m_Elements.at(tag).encoding;
    const Element whole = Next(rest, item.m_Encoding, 0);
    // The items of compressed pixels are bytes, and are kept under the pixels' tag.
    for (std::string_view inside = whole.value; tag != PixelData && !inside.empty();)
    {
      const Element element = Next(inside, item.m_Encoding, 0);
      item.m_Elements[element.tag] = element;
    }
    if (tag == PixelData)
    {
      item.m_Elements[tag] = whole;
    }
  }
  return items;
}

DicomSet
DicomSet::First(Tag tag) const
{
  std::vector<DicomSet> items = Items(tag);
  return items.empty() ? DicomSet() : std::move(items.front());
}
} // namespace itk::ocrdir
