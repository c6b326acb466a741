#pragma once

#include "system/Files.h"

// ITK's readers of transforms believe a file: they abort, allocate blindly or return the identity if it is wrong.

namespace itk::ocrdir
{
/** Throws unless the file, which is text, MATLAB 4 or HDF5 by its name, is whole and holds all that it claims. */
void
VerifyTransformFile(const Path & path);
} // namespace itk::ocrdir
