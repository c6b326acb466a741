#pragma once

#include "itkOCRDIRRegistration.h"
#include "jobs/LabelImages.h"

namespace itk::ocrdir
{
/** Both may be unread, and then stay so. */
struct Atlas
{
  Image image;
  Image labels;
};

/** All labels of the atlases, in order, 0 among them. Throws, naming the atlas, if its labels lie elsewhere than its
 * image or are like no other's. */
std::vector<Label>
CheckAtlases(const Image & target, std::vector<Atlas> & atlases);

/** For each voxel, the place of its label among `all`. */
std::vector<std::uint16_t>
PlacesOf(const Image & labels, const std::vector<Label> & all);
} // namespace itk::ocrdir
