#pragma once

#include "formats/Image.h"
#include "itkOCRDIRChain.h"

// A JPEG's dpi tag gives it a spacing, as in ITK, that labels drawn on it and saved as PNG lack. These put such
// pictures into one frame, and never move an image whose spacing was measured.

namespace itk::ocrdir
{
/** A picture with no measured scale takes a grid of its own size, if that is a picture's too. */
Image
PlacedLike(Image picture, const Geometry & grid);

/** Of two pictures to be registered, one that has no scale takes the dpi of the other, with a note. */
void
ShareScale(Image & fixed, Image & moving);

/** An image to be warped, at the spacing that the moving image had when `field`, the chain's last, was found. */
Image
PlacedForChain(Image image, const Image & field, const Chain & chain, const Geometry & output, Warnings & warnings);

/** Image::movingPicture as a short text for a field's header, and back. */
std::string
FormatMovingPicture(const Geometry & grid);
std::optional<Geometry>
ParseMovingPicture(const std::string & text);
constexpr const char * MovingPictureKey = "ocrdir_moving_picture";
} // namespace itk::ocrdir
