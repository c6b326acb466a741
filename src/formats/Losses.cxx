#include "formats/Losses.h"

#include "formats/ImageFile.h"
#include "system/Text.h"

namespace itk::ocrdir
{
Warnings
LossesOf(const Image & image, const Path & path)
{
  const std::string extension = ExtensionOf(path);
  const bool tiff = extension == ".tif" || extension == ".tiff";
  const bool ome = tiff && Lower(path.stem().extension().string()) == ".ome";
  const bool picture = !HoldsFloats(path);
  const Affine & map = image.grid.indexToPoint;
  const Vector3 spacing = Spacing(image.grid);
  bool upright = true;
  for (int a = 0; a < image.grid.dimension; ++a)
  {
    upright = upright && map.matrix[a][a] > (1 - 1e-9) * spacing[a];
  }
  const NrrdOrigin nrrd = image.nrrd ? *image.nrrd : NrrdOrigin{};
  const std::array<std::pair<bool, const char *>, 9> losses{
    { { (tiff || picture) && !upright, "the direction of the axes" },
      { (ome || picture) && Norm(map.offset) > 0.01 * FinestSpacing(image.grid), "the origin" },
      { picture && image.scale == Scale::Measured && Norm(spacing - Vector3{ 1, 1, 1 }) > 1e-6 && extension != ".png",
        "the exact spacing" },
      { !ome && !image.channelNames.empty(), "the names of the channels" },
      { !tiff && extension != ".png" && !image.palette.empty(), "the palette" },
      { extension != ".nrrd" && nrrd.segments, "the names and colours of the segments" },
      { extension != ".nrrd" && nrrd.modeling, "the mark of a modeling field" },
      { nrrd.gradients, "the diffusion gradients" },
      { !IsNifti(path) && image.nifti && image.nifti->intent > 1 && image.nifti->intent < 1000,
        "the kind of statistic" } }
  };
  std::string list;
  for (const auto & [lost, what] : losses)
  {
    list += lost ? (list.empty() ? "" : ", ") + std::string(what) : "";
  }
  return list.empty() ? Warnings() : Warnings{ path.string() + ": this file does not keep " + list };
}
} // namespace itk::ocrdir
