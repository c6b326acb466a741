#pragma once

#include "io/Image.h"

#include <optional>

// The readers and writers behind ImageFile.h. Readers read the header, and leave a loader for the pixels.

namespace itk::ocrdir
{
enum class Format
{
  Nifti,
  Meta,
  Nrrd,
  Png,
  Jpeg,
  Tiff,
  Dicom
};

/** Throws unless `path` is a file that can be read and is not empty. */
void
RequireFile(const Path & path);

std::string
ReadFile(const Path & path);

/** In lower case, with ".gz" and ".json" kept together with what precedes them. */
std::string
ExtensionOf(const Path & path);

Image
OpenNifti(const Path & path);
void
WriteNifti(const Image & image, const Path & path);

Image
OpenWithItk(const Path & path, Format format, std::string * dicomSeries = nullptr);
void
WriteWithItk(const Image & image, const Path & path, Format format);

/** Throw if a picture is damaged. ITK's readers crash on some faults, and pass over others. */
void
VerifyPng(const Path & path);
void
VerifyJpeg(const Path & path);

/** Whether a file carries DICOM's signature. */
bool
IsDicom(const Path & path);

/** Throws if a DICOM file is cut short. Returns whether it holds pixels. */
bool
VerifyDicom(const Path & path);

Image
OpenDicomFolder(const Path & folder, std::optional<int> series);
} // namespace itk::ocrdir
