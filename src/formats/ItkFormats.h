#pragma once

#include "formats/Formats.h"

#include "itkImageIOBase.h"

// What the formats share that go through ITK's readers and writers.

namespace itk::ocrdir
{
/** Read the header, and leave a loader for the pixels. */
Image
OpenWithItk(const ImageIOBase::Pointer & io, const Path & path);

/** The same for a file that holds its own pixels, whose length is first held against its header. */
Image
OpenSingleFile(const ImageIOBase::Pointer & io, const Path & path);

/** A single slice as a 2D image. */
inline Image
Flattened(Image image)
{
  image.grid.dimension = 2;
  return image;
}

/** Some of ITK's writers miss a full disk, so the file is read back as `format`. */
void
WriteWithItk(ImageIOBase & io, const ImageFormat & format, const Image & image, const Path & path);
} // namespace itk::ocrdir
