#include "system/Text.h"

#include <iconv.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <iomanip>
#include <sstream>

namespace itk::ocrdir
{
namespace
{
std::optional<std::string>
Recode(std::string bytes, const char * encoding)
{
  std::string text(3 * bytes.size(), '\0');
  char * in = bytes.data();
  char * out = text.data();
  std::size_t unread = bytes.size();
  std::size_t room = text.size();
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1)
  {
    return std::nullopt;
  }
  iconv(converter, &in, &unread, &out, &room);
  iconv_close(converter);
  return unread == 0 ? std::optional(text.substr(0, text.size() - room)) : std::nullopt;
}

std::string
Replace(const std::string & text, const std::string & from, const std::string & to)
{
  std::string result;
  std::size_t at = 0;
  for (std::size_t next = 0; (next = text.find(from, at)) != std::string::npos; at = next + from.size())
  {
    result.append(text, at, next - at).append(to);
  }
  return result.append(text, at);
}
} // namespace

std::string
Lower(std::string text)
{
  std::transform(text.begin(), text.end(), text.begin(),
                 [](char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c; });
  return text;
}

std::string
Trim(std::string text)
{
  text = Replace(text, "\xC2\xA0", " ");
  const char * const blank = " \t\r\n\x1A";
  text.erase(text.find_last_not_of(blank) + 1);
  return text.erase(0, text.find_first_not_of(blank));
}

std::string
DecodeText(const std::string & bytes)
{
  const std::size_t zero = bytes.find('\0');
  const bool bigEndian = bytes.rfind("\xFE\xFF", 0) == 0 || zero == 0;
  const bool wide = bigEndian || bytes.rfind("\xFF\xFE", 0) == 0 || zero == 1;
  std::optional<std::string> text = wide ? Recode(bytes, bigEndian ? "UTF-16BE" : "UTF-16LE") : std::nullopt;
  for (const char * encoding : { "UTF-8", "WINDOWS-1252", "ISO-8859-1" })
  {
    text = text ? text : Recode(bytes, encoding);
  }
  return Replace(Replace(Replace(text.value_or(bytes), "\xEF\xBB\xBF", ""), "\r\n", "\n"), "\r", "\n");
}

std::optional<double>
ParseNumber(const std::string & text)
{
  const std::string plain = Replace(Replace(Trim(text), "\xE2\x88\x92", "-"), ",", ".");
  double value = 0;
#if defined(__cpp_lib_to_chars)
  const char * const end = plain.data() + plain.size();
  const auto [stop, error] = std::from_chars(plain.data() + (plain.rfind('+', 0) == 0 ? 1 : 0), end, value);
  return error == std::errc() && stop == end && std::isfinite(value) ? std::optional(value) : std::nullopt;
#else // Apple's library converts only integers that way
  std::istringstream stream(plain);
  stream.imbue(std::locale::classic());
  return stream >> value && stream.eof() && std::isfinite(value) ? std::optional(value) : std::nullopt;
#endif
}

std::string
ListChoices(const std::vector<std::string> & words)
{
  std::string list;
  for (std::size_t i = 0; i < words.size(); ++i)
  {
    list += (i == 0 ? "" : (i + 1 == words.size() ? " or " : ", ")) + words[i];
  }
  return list;
}

std::string
FormatNumber(double value)
{
  std::ostringstream stream;
  stream.imbue(std::locale::classic());
  stream << std::setprecision(10) << value + 0.0;
  return stream.str();
}
} // namespace itk::ocrdir
