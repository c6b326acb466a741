/*=========================================================================
 *
 *  Copyright the itk-ocrdir contributors
 *
 *  Licensed under the Apache License, Version 2.0 (the "License");
 *  you may not use this file except in compliance with the License.
 *  You may obtain a copy of the License at
 *
 *         https://www.apache.org/licenses/LICENSE-2.0.txt
 *
 *  Unless required by applicable law or agreed to in writing, software
 *  distributed under the License is distributed on an "AS IS" BASIS,
 *  WITHOUT WARRANTIES OR CONDITIONS OF ANY KIND, either express or implied.
 *  See the License for the specific language governing permissions and
 *  limitations under the License.
 *
 *=========================================================================*/
#ifndef itkOCRDIRNames_h
#define itkOCRDIRNames_h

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

#endif
