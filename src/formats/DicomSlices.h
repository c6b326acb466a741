#pragma once

#include "formats/DicomFile.h"
#include "formats/Image.h"

namespace itk::ocrdir
{
/** One slice of a DICOM file: a frame, or a tile of a mosaic. */
struct DicomSlice
{
  std::shared_ptr<const Image> stored; // the header of its file's pixels
  Index3 first{};                      // its first pixel there
  Geometry grid;                       // of one slice; the third axis is the step that the file suggests
  bool placed = false;                 // whether the file gave its position
  double slope = 1;
  double intercept = 0;
  int bits = 16;
  double seconds = 1;         // between volumes
  std::vector<double> turn{}; // orders slices at one place
};

std::vector<DicomSlice>
SlicesOf(const DicomSet & set, const std::string & name);

/** The volume or series that they make. A tilted or uneven one is resampled onto a square grid, with a note. */
Image
StackSlices(std::vector<DicomSlice> slices, const std::string & name);
} // namespace itk::ocrdir
