#pragma once

#include "formats/Image.h"

namespace itk::ocrdir
{
/** Place a grid of known size as ITK 5.4 would, with a note where other tools would place it elsewhere. */
void
PlaceByForms(const NiftiForms & forms, Image & image);

/** As in ITK, a 2D image keeps its spacing and the x and y of its directions. */
void
Flatten(Geometry & grid);

/** Those of the file that the image's grid came from, or else new ones. */
NiftiForms
FormsFor(const Image & image);
} // namespace itk::ocrdir
