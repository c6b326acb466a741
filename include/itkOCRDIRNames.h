#ifndef itkOCRDIRNames_h
#define itkOCRDIRNames_h

#include <sstream>
#include <string>
#include <vector>

namespace itk::ocrdir
{
template <typename Enum>
std::string
NameOf(Enum value)
{
  std::ostringstream name;
  name << value;
  return name.str();
}

/** The names of all of an enum's values, in order. */
template <typename Enum>
std::vector<std::string>
NamesOf()
{
  std::vector<std::string> names;
  while (NameOf(static_cast<Enum>(names.size())) != "invalid")
  {
    names.push_back(NameOf(static_cast<Enum>(names.size())));
  }
  return names;
}
} // namespace itk::ocrdir

#endif
