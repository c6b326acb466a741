#include "formats/Contours.h"

#include <algorithm>
#include <map>

namespace itk::ocrdir
{
namespace
{
double
SignedArea(const Loop & loop)
{
  double area = 0;
  for (std::size_t i = 0; i < loop.size(); ++i)
  {
    area += Cross(loop[i], loop[(i + 1) % loop.size()])[2] / 2;
  }
  return area;
}

bool
Encloses(const Loop & loop, const Vector3 & point)
{
  bool inside = false;
  ForEachRun({ loop }, point[1], 1, 1,
             [&](int, double from, double to) { inside = inside || (from <= point[0] && point[0] < to); });
  return inside;
}

/** Marching squares. The inside is on the left, so that a hole has a negative area. */
std::vector<Loop>
March(const std::vector<float> & values, int width, int height)
{
  const auto at = [&](const Index3 & p) {
    return Covers({ width, height, 1 }, ToVector(p)) ? values[NodeNumber({ width, height, 1 }, p)] : 0.0F;
  };
  using Edge = std::array<Index3, 2>; // from the pixel inside to the one outside
  std::map<Edge, Edge> next;
  ForEachNode({ { -1, -1, 0 }, { width, height, 1 } }, [&](const Index3 & p) {
    const std::array<Index3, 4> corners{
      { p, { p[0] + 1, p[1], 0 }, { p[0] + 1, p[1] + 1, 0 }, { p[0], p[1] + 1, 0 } }
    };
    const auto inside = [&](int i) { return at(corners[i % 4]) >= 0.5F; };
    for (int i = 0; i < 4; ++i)
    {
      if (inside(i) && !inside(i + 1))
      {
        int j = i + 1;
        while (!inside(j + 1))
        {
          ++j;
        }
        next[{ corners[i], corners[(i + 1) % 4] }] = { corners[(j + 1) % 4], corners[j % 4] };
      }
    }
  });
  std::vector<Loop> loops;
  while (!next.empty())
  {
    Loop & loop = loops.emplace_back();
    for (auto step = next.begin(); step != next.end();)
    {
      const auto [from, to] = *step;
      // Clear of both centres, so that no reader's rounding decides a pixel.
      const double share = std::clamp((at(from[0]) - 0.5) / (at(from[0]) - at(from[1])), 0.02, 0.98);
      loop.push_back(ToVector(from[0]) + share * (ToVector(from[1]) - ToVector(from[0])));
      next.erase(step);
      step = next.find(to);
    }
  }
  return loops;
}

void
Splice(const Loop & hole, Loop & outer)
{
  std::tuple<double, std::size_t, std::size_t> nearest{ INFINITY, 0, 0 };
  for (std::size_t i = 0; i < outer.size(); ++i)
  {
    for (std::size_t j = 0; j < hole.size(); ++j)
    {
      nearest = std::min(nearest, { Dot(outer[i] - hole[j], outer[i] - hole[j]), i, j });
    }
  }
  Loop detour{ outer[std::get<1>(nearest)] };
  for (std::size_t j = 0; j <= hole.size(); ++j)
  {
    detour.push_back(hole[(std::get<2>(nearest) + j) % hole.size()]);
  }
  outer.insert(outer.begin() + static_cast<std::ptrdiff_t>(std::get<1>(nearest)), detour.begin(), detour.end());
}
} // namespace

void
ForEachRun(const std::vector<Loop> & loops,
           double first,
           int lines,
           int count,
           const std::function<void(int, double, double)> & run)
{
  std::vector<std::pair<int, double>> crossings;
  const auto lineAbove = [&](const Vector3 & p) {
    return static_cast<int>(std::clamp<double>(std::ceil((p[1] - first) * lines), 0, count));
  };
  for (const Loop & loop : loops)
  {
    for (std::size_t i = 0; i < loop.size(); ++i)
    {
      const Vector3 & one = loop[i];
      const Vector3 & other = loop[(i + 1) % loop.size()];
      const Vector3 & low = one[1] < other[1] ? one : other;
      const Vector3 & high = one[1] < other[1] ? other : one;
      for (int line = lineAbove(low); line < lineAbove(high); ++line)
      {
        crossings.emplace_back(line, low[0] + (first + static_cast<double>(line) / lines - low[1]) /
                                                (high[1] - low[1]) * (high[0] - low[0]));
      }
    }
  }
  std::sort(crossings.begin(), crossings.end());
  for (std::size_t i = 0; i + 1 < crossings.size(); i += 2)
  {
    run(crossings[i].first, crossings[i].second, crossings[i + 1].second);
  }
}

std::vector<Loop>
TraceLoops(const std::vector<float> & values, int width, int height)
{
  std::vector<Loop> loops = March(values, width, height);
  const auto holes = std::partition(loops.begin(), loops.end(), [](const Loop & loop) { return SignedArea(loop) > 0; });
  std::sort(loops.begin(), holes, [](const Loop & a, const Loop & b) { return SignedArea(a) < SignedArea(b); });
  std::vector<Loop> joined(loops.begin(), holes);
  for (auto hole = holes; hole != loops.end(); ++hole)
  {
    const auto outer =
      std::find_if(loops.begin(), holes, [&](const Loop & loop) { return Encloses(loop, hole->front()); });
    outer != holes ? Splice(*hole, joined[outer - loops.begin()]) : void();
  }
  return joined;
}
} // namespace itk::ocrdir
