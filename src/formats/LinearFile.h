#pragma once

#include "formats/Json.h"
#include "system/Destination.h"

namespace itk::ocrdir
{
/** A linear map as ANTs and ITK read it from a `.mat`, `.tfm` or `.txt` file, by the end of `name`. */
OutputFile
LinearFile(const std::string & name, const Affine & affine, int dimension);

/** As the rows of a homogeneous matrix, and back. */
Json
ToRows(const Affine & affine, int dimension);
Affine
FromRows(const Json & rows);
} // namespace itk::ocrdir
