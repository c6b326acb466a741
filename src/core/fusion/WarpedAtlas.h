#pragma once

#include "grid/Volume.h"
#include "itkOCRDIRChain.h"

#include <cstdint>
#include <vector>

namespace itk::ocrdir
{
/** The two labels that weigh most in linear interpolation, as their places in a list of all labels. */
struct SoftLabel
{
  static constexpr std::uint32_t Absent =
    (1 << 14) - 1; // where the atlas does not reach; the list is shorter than this
  static constexpr int Parts = 30;

  std::uint32_t first : 14;
  std::uint32_t second : 14;
  std::uint32_t share : 4; // of the second, in Parts
};

/** Intensities from 0 to 255, over all but the extremes of an image. */
using Intensities = std::vector<std::uint8_t>;

Intensities
Quantize(const ImageSource & image);

/** An atlas on the grid of the image to be labelled, in five bytes a voxel. */
struct WarpedAtlas
{
  Intensities image;
  std::vector<SoftLabel> labels;
};

/** `places` holds a label's place for each node of `grid`. `warped` is the atlas's image under the same map; it is
 * brought to the contrast of `target`. */
WarpedAtlas
WarpAtlas(const Intensities & target,
          const ImageSource & warped,
          const Geometry & grid,
          const std::vector<std::uint16_t> & places,
          const GridMap & map);
} // namespace itk::ocrdir
