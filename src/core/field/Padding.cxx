#include "itkOCRDIRFields.h"

#include "grid/Rows.h"
#include "grid/Parallel.h"

namespace itk::ocrdir
{
float
Padding(std::vector<float> faces, float least, float greatest)
{
  const std::size_t count = faces.size();
  faces.erase(std::remove_if(faces.begin(), faces.end(), [](float value) { return !std::isfinite(value); }),
              faces.end());
  if (faces.empty() || least > greatest)
  {
    return least > greatest ? 0 : least;
  }
  // A signed map that was masked.
  if (least < 0 && 4 * static_cast<std::size_t>(std::count(faces.begin(), faces.end(), 0.0F)) >= count)
  {
    return 0;
  }
  constexpr float air = -900; // a CT's faces often cut through the body, and still its background is air
  if (least <= air)
  {
    return least;
  }
  const auto quartile = [&](std::size_t q) {
    const auto at = faces.begin() + static_cast<std::ptrdiff_t>(q * (faces.size() - 1) / 4);
    std::nth_element(faces.begin(), at, faces.end());
    return *at;
  };
  // An even background well above the least value, such as a slide's white.
  const float median = quartile(2);
  if (median - least > 0.1F * (greatest - least) && quartile(3) - quartile(1) < 0.1F * (median - least))
  {
    return median;
  }
  const bool balanced = std::min(-least, greatest) > 0.25F * std::max(-least, greatest);
  return balanced ? 0 : least;
}

float
Padding(const ImageSource & image)
{
  struct Part
  {
    ValueRange range;
    std::vector<float> faces;
  };
  const Index3 & size = image.grid.size;
  const auto parts = MapBlocks(size, [&](const RowBlock & block) {
    Part part;
    Volume rows = Volume::Rows(size[0], 1);
    float * const row = rows.Row(0, 0);
    for (const auto [y, z] : block)
    {
      image.read(RowNumber(size, y, z), row);
      part.range.Include(RangeOf(row, size[0]));
      const int step = OnFace(y, size[1]) || OnFace(z, size[2]) ? 1 : std::max(size[0] - 1, 1);
      for (int x = 0; x < size[0]; x += step)
      {
        part.faces.push_back(row[x]);
      }
    }
    return part;
  });
  Part whole;
  for (const Part & part : parts)
  {
    whole.range.Include(part.range);
    whole.faces.insert(whole.faces.end(), part.faces.begin(), part.faces.end());
  }
  return Padding(std::move(whole.faces), whole.range.low, whole.range.high);
}
} // namespace itk::ocrdir
