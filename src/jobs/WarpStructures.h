#pragma once

#include "formats/Image.h"
#include "itkOCRDIRChain.h"

namespace itk::ocrdir
{
/** Contours on the slices of `like`. Each structure of a set is carried by itself, so they may overlap. Of a label
 * image, the labels of `warped` are traced. Runs inside Context::Run. */
std::vector<Structure>
WarpStructures(const Chain & chain, const Image & given, const Image & warped, const Image & like, Warnings & warnings);
} // namespace itk::ocrdir
