#pragma once

#include "formats/Image.h"

#include <optional>

namespace itk::ocrdir
{
/** One format of image file. Each is defined in a file of its own, and listed in ImageFile.cxx. */
struct ImageFormat
{
  std::string name;
  std::vector<std::string> extensions;     // that are read and written
  std::vector<std::string> readExtensions; // that are only read: a format of two files cannot appear whole in one step

  /** Reads and verifies the header, and leaves a loader for the pixels. */
  Image (*open)(const Path &) = nullptr;
  void (*write)(const Image &, const Path &) = nullptr;

  /** Why an image with this header cannot be written, and the way out; or null. May itself be null. */
  const char * (*objection)(const Image &) = nullptr;
};

extern const ImageFormat NiftiFormat, NrrdFormat, MetaFormat, TiffFormat, PngFormat, JpegFormat, DicomFormat, MghFormat;

/** The objection of a format for pictures, which holds one image of grey or colour, of which `fits` says the rest. */
inline const char *
ObjectionOfPicture(const Image & image, bool fits)
{
  return fits && image.volumes == 1 && (image.channels == 1 || image.color)
           ? nullptr
           : "this format cannot hold the result; end the name in .nii, .nii.gz, .nrrd or .mha";
}

/** Throws if a file is too short for the bytes that its header claims, even at its format's best compression. */
inline void
RequireRoom(const Path & path, double claimed, double bestCompression)
{
  if (claimed > bestCompression * static_cast<double>(std::filesystem::file_size(path)))
  {
    throw Damaged(path, "it is cut short: its header claims more than it holds");
  }
}

/** Whether a file starts as DICOM does, with its signature or without. */
bool
IsDicom(const Path & path);

/** Of "file[anything]", if that file exists and the whole name is none. */
std::optional<Path>
FileBeforeChoice(const std::string & name);

/** "rs.dcm[Lung]", or nothing if the name is not of that kind. */
std::optional<Image>
OpenNamedStructure(const std::string & name);

Image
OpenDicomFolder(const Path & folder, std::optional<int> choice);
} // namespace itk::ocrdir
