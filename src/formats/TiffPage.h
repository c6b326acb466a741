#pragma once

#include "formats/Image.h"

struct tiff;

namespace itk::ocrdir
{
/** Throws if libtiff cannot open it. Like all that takes one, call it inside CallLibrary. */
std::shared_ptr<tiff>
OpenTiff(const Path & path, const char * mode);

/** The shape of libtiff's current page, and how it is stored. */
struct TiffPage
{
  TiffPage(tiff * file, const Path & path);

  bool
  IsLike(const TiffPage & other) const;

  /** Into memory that runs sample, x, y, with `stride` values from one pixel to the next. */
  void
  Read(tiff * file, const Path & path, char * pixels, std::size_t stride) const;

  std::uint64_t offset = 0;
  std::uint32_t width = 0;
  std::uint32_t height = 0;
  std::uint16_t samples = 1; // as read
  std::uint16_t bits = 1;
  std::uint16_t format = 1;
  std::uint16_t photometric = 1;
  std::uint16_t compression = 1;
  bool preview = false;   // a smaller copy, or a mask of transparency
  bool converted = false; // to RGB, by libtiff
  Scalar type = Scalar::UInt8;
};

void
WriteTiff(const Image & image, const Path & path);

/** The same, holding one slice at a time. */
void
WriteTiffSlices(const Image & header, const Path & path, const Image::Stream & next);
} // namespace itk::ocrdir
