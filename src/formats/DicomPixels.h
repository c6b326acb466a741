#pragma once

#include "formats/DicomFile.h"
#include "formats/Image.h"

namespace itk::ocrdir
{
/** The frames of a data set through its modality table, if it has one, but before any rescaling, along z. There are no
 * pixels yet. */
Image
DescribeDicomPixels(const DicomSet & set, const std::string & name);

/** The same with the pixels. Colours are RGB. */
Image
DecodeDicomPixels(DicomSet set, const std::string & name);

bool
HasDicomPixels(const DicomSet & set);
} // namespace itk::ocrdir
