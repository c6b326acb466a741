#include "formats/MeshPatch.h"

#include "system/Destination.h"
#include "system/Text.h"

#include <algorithm>
#include <cstring>

namespace itk::ocrdir
{
namespace
{
using Encoding = MeshPatch::Encoding;

/** Between the file's order of bytes and the machine's. */
std::string
InOrder(std::string bytes, Encoding encoding)
{
  if (IsLittleEndian() != (encoding == Encoding::LittleFloat))
  {
    std::reverse(bytes.begin(), bytes.end());
  }
  return bytes;
}

template <typename T>
double
Decode(const std::string & bytes)
{
  T value{};
  std::memcpy(&value, bytes.data(), sizeof(T));
  return value;
}

std::string
Encode(double value, Encoding encoding)
{
  if (encoding == Encoding::Text)
  {
    return FormatNumber(value);
  }
  const float single = std::abs(value) < 3e38 ? static_cast<float>(value) : INFINITY;
  return InOrder(encoding == Encoding::BigDouble ? std::string(reinterpret_cast<const char *>(&value), sizeof(value))
                                                 : std::string(reinterpret_cast<const char *>(&single), sizeof(single)),
                 encoding);
}
} // namespace

MeshPatch::MeshPatch(const std::string & bytes, std::string name)
  : m_Bytes(bytes)
  , m_Name(std::move(name))
{}

std::string_view
MeshPatch::Word(bool inLine)
{
  const std::size_t begin = std::min(m_Bytes.find_first_not_of(inLine ? " \t" : " \t\r\n", at), m_Bytes.size());
  at = std::min(m_Bytes.find_first_of(" \t\r\n", begin), m_Bytes.size());
  return std::string_view(m_Bytes).substr(begin, at - begin);
}

void
MeshPatch::SkipLine()
{
  at = std::min(m_Bytes.find('\n', at), m_Bytes.size() - 1) + 1;
}

MeshPatch::Triple
MeshPatch::Read(Encoding encoding)
{
  Triple triple{ {}, encoding, {}, {} };
  for (int a = 0; a < 3; ++a)
  {
    std::size_t length = encoding == Encoding::BigDouble ? 8 : 4;
    std::optional<double> value;
    if (encoding == Encoding::Text)
    {
      const std::string word(Word());
      length = word.size();
      value = ParseNumber(word);
    }
    else if (at + length <= m_Bytes.size())
    {
      const std::string raw = InOrder(m_Bytes.substr(at, length), encoding);
      value = length == 8 ? Decode<double>(raw) : Decode<float>(raw);
      at += length;
    }
    if (!value || !(std::abs(*value) < 1e30))
    {
      throw Damaged(m_Name, "a coordinate is missing, or is no number, at byte " + std::to_string(at));
    }
    triple.value[a] = *value;
    triple.begin[a] = at - length;
    triple.end[a] = at;
  }
  return triple;
}

void
MeshPatch::Replace(const Triple & triple, Maker maker)
{
  m_Patches.emplace_back(triple, std::move(maker));
}

bool
MeshPatch::IsRas() const
{
  return m_Bytes.substr(0, 512).find("SPACE=RAS") != std::string::npos;
}

Mesh
MeshPatch::Finish(Surface surface)
{
  std::sort(m_Patches.begin(), m_Patches.end(),
            [](const auto & a, const auto & b) { return a.first.begin[0] < b.first.begin[0]; });
  return { std::move(surface),
           [bytes = m_Bytes, patches = std::move(m_Patches)](const Surface & moved, const Path & path) {
             std::string text;
             std::size_t copied = 0;
             for (const auto & [triple, make] : patches)
             {
               const Vector3 value = make(moved);
               for (int a = 0; a < 3; ++a)
               {
                 text.append(bytes, copied, triple.begin[a] - copied).append(Encode(value[a], triple.encoding));
                 copied = triple.end[a];
               }
             }
             TextFile({}, text.append(bytes, copied)).write(path);
           } };
}
} // namespace itk::ocrdir
