#include "report/Parts.h"

#include "itkOCRDIRPixels.h"

#include "itksys/Base64.h"

#include <nlohmann/json.hpp>

namespace itk::ocrdir
{
std::string
Base64(const std::vector<unsigned char> & bytes)
{
  std::string text(bytes.size() / 3 * 4 + 8, '\0');
  text.resize(itksysBase64_Encode(bytes.data(), bytes.size(), reinterpret_cast<unsigned char *>(text.data()), 0));
  return text;
}

Greys::Greys(const Image & source)
  : image(ToGrey(source))
{
  std::vector<float> samples;
  for (std::size_t i = 0; i<image.Values(); i += image.Values()> 600000 ? 61 : 1)
  {
    if (std::isfinite(image.As<float>()[i]))
    {
      samples.push_back(image.As<float>()[i]);
    }
  }
  std::sort(samples.begin(), samples.end());
  low = samples.empty() ? 0 : samples[samples.size() / 500];
  high = samples.empty() ? 1 : samples[samples.size() - 1 - samples.size() / 500];
  high = high > low || samples.empty() ? high : samples.back();
}

unsigned char
Greys::At(const Index3 & node) const
{
  return ToPixel<unsigned char>(255 * (image.As<float>()[NodeNumber(image.grid.size, node)] - low) / (high - low));
}

std::string
FillPage(const char * head, const Json & data, const char * tail)
{
  // With every "<" escaped, no file name can end the script or open a tag.
  std::string page = head;
  for (const char c : data.dump(-1, ' ', false, Json::error_handler_t::replace))
  {
    c == '<' ? page.append("\\u003c") : page.append(1, c);
  }
  return page + tail;
}
} // namespace itk::ocrdir
