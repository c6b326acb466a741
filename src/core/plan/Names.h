#pragma once

#include <sstream>
#include <string>
#include <vector>

namespace itk::ocrdir
{
template <typename TEnum>
std::string
NameOf(TEnum value)
{
  std::ostringstream name;
  name << value;
  return name.str();
}

/** The names of all of an enum's values, in order. */
template <typename TEnum>
std::vector<std::string>
NamesOf()
{
  std::vector<std::string> names;
  while (NameOf(static_cast<TEnum>(names.size())) != "invalid")
  {
    names.push_back(NameOf(static_cast<TEnum>(names.size())));
  }
  return names;
}
} // namespace itk::ocrdir
