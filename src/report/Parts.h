#pragma once

#include "formats/Image.h"
#include "formats/Json.h"

// What the reports share.

namespace itk::ocrdir
{
std::string
Base64(const std::vector<unsigned char> & bytes);

/** Grey levels 0..255 for all but the extreme intensities of an image. */
struct Greys
{
  explicit Greys(const Image & source);

  unsigned char
  At(const Index3 & node) const;

  Image image;
  double low;
  double high;
};

/** A page with its data as JSON between the two parts. */
std::string
FillPage(const char * head, const Json & data, const char * tail);
} // namespace itk::ocrdir
