#pragma once

#include "jobs/Apply.h"

// Results that go back to a planning system. These run inside Context::Run.

namespace itk::ocrdir
{
/** Whether the name of an output asks for DICOM: a .dcm file, or a folder. */
bool
IsDicomOutput(const std::string & name);

/** `image`, which is `source` once carried, plus another on any grid. Throws if they are doses of unlike units. */
Image
AddImages(Image image, const Image & source, const Image & other, Warnings & warnings);

/** What Apply does, but written with the patient and on the slices of `options.like`: a structure set, a dose or a
 * series. */
void
ApplyToDicom(const Transforms & transforms,
             const Image & image,
             const ApplyOptions & options,
             const std::optional<Image> & added,
             const std::string & output,
             const std::vector<Path> & inputs,
             Warnings & warnings);

/** A chain as a deformable registration object. */
void
ConvertToDicom(const Transforms & transforms,
               const std::optional<Image> & like,
               const std::optional<Image> & moving,
               const Path & output,
               Warnings & warnings);
} // namespace itk::ocrdir
