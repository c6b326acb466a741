#pragma once

#include "formats/Image.h"

namespace itk::ocrdir
{
constexpr std::size_t Nifti1HeaderBytes = 348;
constexpr std::size_t Nifti2HeaderBytes = 540;

/** What a NIfTI-1, NIfTI-2 or Analyze header says. */
struct NiftiHeader
{
  Image image; // without pixels, and with the type that they have after scaling
  NiftiOrigin origin;
  Scalar storedType = Scalar::UInt8;
  double slope = 1;
  double intercept = 0;
  std::size_t dataOffset = 0;
  bool swapped = false;
  bool separateData = false;
  bool version1 = true;
};

/** `bytes` is the start of the file. */
NiftiHeader
ParseNiftiHeader(const std::string & bytes, const std::string & name);

/** All that goes before the pixels of a NIfTI-1 file. An image that came from such a file gets its own header back. */
std::vector<char>
FormatNiftiHeader(const Image & image);

/** NIfTI keeps the channels of a voxel together only for 8-bit colour. */
inline bool
StoredInterleaved(const Image & image)
{
  return image.channels == 1 || (image.color && image.type == Scalar::UInt8 && image.channels >= 3);
}
} // namespace itk::ocrdir
