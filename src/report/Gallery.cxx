#include "report/Gallery.h"

#include "itkOCRDIRPixels.h"
#include "report/Planes.h"

#include <nlohmann/json.hpp>

namespace itk::ocrdir
{
Rgb
Tinted(unsigned char level, double share)
{
  const double tint = std::min(std::abs(share), 1.0);
  const auto mixed = [&](double full) { return ToPixel<unsigned char>((1 - tint) * level + tint * full); };
  return { mixed(share > 0 ? 255 : 20), mixed(60), mixed(share > 0 ? 20 : 255) };
}

Rgb
Distinct(int number)
{
  constexpr double goldenAngle = 2.39996;
  const auto channel = [&](int c) {
    return ToPixel<unsigned char>(150 + 105 * std::cos(goldenAngle * number + 2 * Pi * c / 3));
  };
  return { channel(0), channel(1), channel(2) };
}

std::string
MakeGallery(const std::string & title,
            const std::string & subject,
            const Json & metrics,
            const Geometry & grid,
            const std::vector<GalleryView> & views,
            const Json & rows)
{
  constexpr double pixelBudget = 8e5; // of one plane, over all views
  Json data{ { "title", title }, { "subject", subject }, { "metrics", metrics }, { "rows", rows } };
  for (const Plane & plane : Planes(grid))
  {
    const int width = plane.directions[0].pixels;
    const int height = plane.directions[1].pixels;
    Json slices = Json::array();
    for (const int index : plane.Slices(grid, pixelBudget / static_cast<double>(views.size())))
    {
      Json pictures = Json::array();
      for (const GalleryView & view : views)
      {
        std::vector<unsigned char> bytes;
        ForEachNode({ {}, { width, height, 1 } }, [&](const Index3 & p) {
          const Rgb colour =
            view.colour({ plane.NodeAt(index, p[0], p[1]), plane.NodeAt(index, std::min(p[0] + 1, width - 1), p[1]),
                          plane.NodeAt(index, p[0], std::min(p[1] + 1, height - 1)) });
          bytes.insert(bytes.end(), colour.begin(), colour.end());
        });
        pictures.push_back(Base64(bytes));
      }
      slices.push_back({ { "index", index }, { "pictures", pictures } });
    }
    data["planes"].push_back({ { "name", plane.name },
                               { "sides", plane.sides },
                               { "width", width },
                               { "height", height },
                               { "extent", plane.Extent(grid) },
                               { "slices", slices } });
  }
  for (const GalleryView & view : views)
  {
    data["captions"].push_back(view.caption);
  }
  return FillPage(GalleryPageHead, data, GalleryPageTail);
}
} // namespace itk::ocrdir
