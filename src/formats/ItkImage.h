#pragma once

#include "formats/Image.h"
#include "itkOCRDIRBridge.h"

#include "itkImage.h"

// Between Image and itk::Image. The pixels are shared, and live as long as either needs them.

namespace itk::ocrdir
{
template <typename TPixel>
class SharedPixels : public ImportImageContainer<SizeValueType, TPixel>
{
public:
  using Pointer = SmartPointer<SharedPixels>;
  itkFactorylessNewMacro(SharedPixels);

  std::shared_ptr<void> owner;
};

template <typename TPixel, unsigned int D>
typename itk::Image<TPixel, D>::Pointer
ToItk(const Image & image)
{
  using ItkImage = itk::Image<TPixel, D>;
  typename ItkImage::SizeType size;
  typename ItkImage::DirectionType direction;
  const Vector3 spacing = Spacing(image.grid);
  for (unsigned int r = 0; r < D; ++r)
  {
    size[r] = image.grid.size[r];
    for (unsigned int c = 0; c < D; ++c)
    {
      direction[r][c] = image.grid.indexToPoint.matrix[r][c] / spacing[c];
    }
  }
  const auto pixels = SharedPixels<TPixel>::New();
  pixels->owner = image.data;
  pixels->SetImportPointer(image.As<TPixel>(), Count(image.grid.size));
  auto result = ItkImage::New();
  result->SetRegions(size);
  result->SetSpacing(spacing.data());
  result->SetOrigin(image.grid.indexToPoint.offset.data());
  result->SetDirection(direction);
  result->SetPixelContainer(pixels);
  return result;
}

/** For images of floats, or of vectors of them. */
template <typename TImage>
Image
FromItk(TImage * image)
{
  Image result;
  result.grid = GeometryOf(*image, image->GetBufferedRegion());
  result.channels = static_cast<int>(image->GetNumberOfComponentsPerPixel());
  result.data = { image->GetBufferPointer(),
                  [keep = typename TImage::PixelContainerPointer(image->GetPixelContainer())](void *) {} };
  return result;
}
} // namespace itk::ocrdir
