#pragma once

#include "formats/Image.h"
#include "system/Destination.h"

// Each object has new identifiers, and the patient, the study and the frame of reference of `like`, which is a DICOM
// image. Images must be loaded, and on its grid.

namespace itk::ocrdir
{
/** Throws unless it is one. `role` names it in the message. */
void
RequireDicomImage(const std::optional<Image> & image, const std::string & role);

inline bool
IsDose(const Image & image)
{
  return image.dicom && image.dicom->modality == "RTDOSE";
}

/** Of a DICOM dose, as "GY, PHYSICAL". */
std::string
UnitsOf(const Image & dose);

/** `parts` are the DICOM doses that it was made of. */
void
WriteDose(const Image & dose, const std::vector<Image> & parts, const Image & like, const Path & path);

/** The loops lie in the slices of `like`. */
void
WriteStructureSet(const std::vector<Structure> & structures, const Image & like, const Path & path);

/** A file for each slice. CT and MR stay so; any other image becomes a secondary capture. */
std::vector<OutputFile>
SeriesFiles(const Image & image, const Image & source, const Image & like);

/** `field` is of floats, on a right-handed grid, and leads from `like` to `moving`. */
void
WriteDeformableRegistration(const Image & field, const Image & like, const Image & moving, const Path & path);
} // namespace itk::ocrdir
