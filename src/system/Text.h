#pragma once

#include <optional>
#include <string>
#include <vector>

namespace itk::ocrdir
{
std::string
Lower(std::string text);

/** Without spaces, no-break spaces and line ends round it. */
std::string
Trim(std::string text);

/** A text file's bytes as UTF-8 with "\n" line ends: from UTF-8 or UTF-16, marked or not, or else Windows-1252. */
std::string
DecodeText(const std::string & bytes);

/** A finite number with a decimal point or comma, and nothing else. */
std::optional<double>
ParseNumber(const std::string & text);

inline bool
IsLittleEndian()
{
  const unsigned short one = 1;
  return *reinterpret_cast<const char *>(&one) == 1;
}

/** "a, b or c". */
std::string
ListChoices(const std::vector<std::string> & words);

std::string
FormatNumber(double value);
} // namespace itk::ocrdir
