#pragma once

#include "formats/DicomFile.h"
#include "formats/Image.h"

namespace itk::ocrdir
{
/** A structure set as a label image of its structures' numbers, on a fine grid of its own. The smaller of two that
 * overlap wins. With a `choice`, which is a name or else a number, it has only that structure, as 1. */
Image
OpenStructureSet(const DicomSet & set, const std::string & name, const std::optional<std::string> & choice);

inline bool
IsStructureSet(const Image & image)
{
  return image.dicom && image.dicom->modality == "RTSTRUCT";
}

/** The same, drawn on another grid if that has its slices in the planes of the contours. */
Image
DrawnOn(const Image & structureSet, const Geometry & grid);

/** The share of each voxel that one of its structures covers, on a grid round that with pixels of this size. */
Image
CoverageOf(const Image & structureSet, const Structure & structure, double pixel);
} // namespace itk::ocrdir
