#pragma once

#include "core/Support.h"
#include "itkImageRegionIteratorWithIndex.h"
#include "itkOCRDIRBridge.h"

namespace itk::ocrdir
{
/** An oblique, anisotropic image whose region does not start at zero. `value` takes the offset from that start. */
template <typename TPixel, unsigned int D, typename Value>
typename Image<TPixel, D>::Pointer
Oblique(SizeValueType side, const Value & value)
{
  auto image = Image<TPixel, D>::New();
  image->SetRegions({ Index<D>::Filled(3), Size<D>::Filled(side) });
  image->SetSpacing(Vector3{ 0.8, 1.1, 1.5 }.data());
  image->SetOrigin(Vector3{ -20, 13, 7 }.data());
  auto direction = image->GetDirection();
  direction[0][0] = -0.8;
  direction[0][1] = direction[1][0] = 0.6;
  direction[1][1] = 0.8;
  image->SetDirection(direction);
  image->Allocate();
  for (ImageRegionIteratorWithIndex<Image<TPixel, D>> at(image, image->GetBufferedRegion()); !at.IsAtEnd(); ++at)
  {
    Vector3 x{};
    for (unsigned int a = 0; a < D; ++a)
    {
      x[a] = static_cast<double>(at.GetIndex()[a] - 3);
    }
    at.Set(value(x));
  }
  return image;
}

template <typename TImage>
std::vector<typename TImage::PixelType>
PixelsOf(const TImage * image)
{
  return std::vector<typename TImage::PixelType>(
    image->GetBufferPointer(), image->GetBufferPointer() + image->GetBufferedRegion().GetNumberOfPixels());
}
} // namespace itk::ocrdir
