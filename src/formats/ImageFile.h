#pragma once

#include "formats/Image.h"
#include "system/Destination.h"

namespace itk::ocrdir
{
/** Read and verify the header of an image file or a DICOM folder; Image::Load reads the pixels.
 * "path[n]" picks series n of a folder, or else volume n, or else channel n, counting from 0. It may be repeated.
 * "path[name]" picks a structure of a structure set. */
Image
OpenImage(const std::string & name);

/** The file or folder that such a name refers to. */
Path
PathOf(const std::string & name);

/** Throws unless the extension names a format that can hold an image with this header. */
void
RequireWritable(const Image & image, const Path & path);

bool
IsNifti(const Path & path);

/** PNG and JPEG hold small whole numbers only. */
bool
HoldsFloats(const Path & path);

/** The pixels may be yet unread, or unmade. */
OutputFile
ImageFile(const std::string & name, Image image);
} // namespace itk::ocrdir
