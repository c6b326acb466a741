#include "report/SeriesReport.h"

#include <nlohmann/json.hpp>

namespace itk::ocrdir
{
namespace
{
constexpr int MostFrames = 120;
constexpr int LongestSide = 160;

/** The middle slice across the third axis, and in a volume the one across the first. */
struct View
{
  View(const Geometry & grid, int number)
    : axes{ number, number + 1 }
    , stride((std::max(grid.size[axes[0]], grid.size[axes[1]]) - 1) / LongestSide + 1)
    , size{ (grid.size[axes[0]] - 1) / stride + 1, (grid.size[axes[1]] - 1) / stride + 1, 1 }
  {}

  std::string
  Of(const Greys & greys) const
  {
    const Index3 & whole = greys.image.grid.size;
    Index3 node{ whole[0] / 2, 0, whole[2] / 2 };
    std::vector<unsigned char> bytes;
    ForEachNode({ {}, size }, [&](const Index3 & pixel) {
      node[axes[0]] = stride * pixel[0];
      node[axes[1]] = stride * (axes[1] == 2 ? size[1] - 1 - pixel[1] : pixel[1]);
      bytes.push_back(greys.At(node));
    });
    return Base64(bytes);
  }

  std::array<int, 2> axes;
  int stride;
  Index3 size;
};

std::vector<View>
ViewsOf(const Geometry & grid)
{
  return grid.size[2] > 1 ? std::vector<View>{ { grid, 0 }, { grid, 1 } } : std::vector<View>{ { grid, 0 } };
}
} // namespace

SeriesReport::SeriesReport(int volumes)
  : m_Every((volumes - 1) / MostFrames + 1)
{}

void
SeriesReport::Add(int number, const Image & before, const Image & after)
{
  if (number % m_Every != 0)
  {
    return;
  }
  m_Grid = before.grid;
  const Greys first(before);
  Greys second = first;
  second.image = ToGrey(after);
  Frame & frame = m_Frames.emplace_back(Frame{ number, {} });
  for (const View & view : ViewsOf(m_Grid))
  {
    frame.pictures.insert(frame.pictures.end(), { view.Of(first), view.Of(second) });
  }
}

std::string
SeriesReport::Page(const Json & metrics, const Json & motion) const
{
  Json data{ { "metrics", metrics }, { "motion", motion } };
  for (const View & view : ViewsOf(m_Grid))
  {
    const auto extent = [&](int i) { return view.size[i] * Spacing(m_Grid)[view.axes[i]]; };
    data["views"].push_back(
      { { "width", view.size[0] }, { "height", view.size[1] }, { "aspect", extent(0) / extent(1) } });
  }
  for (const Frame & frame : m_Frames)
  {
    data["frames"].push_back({ { "volume", frame.volume }, { "pictures", frame.pictures } });
  }
  return FillPage(SeriesPageHead, data, SeriesPageTail);
}
} // namespace itk::ocrdir
