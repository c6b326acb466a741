#include "report/Report.h"

#include "grid/Parallel.h"
#include "formats/Field.h"
#include "formats/LinearFile.h"
#include "itkOCRDIRPixels.h"
#include "itkOCRDIRFields.h"
#include "report/Parts.h"

#include <nlohmann/json.hpp>

namespace itk::ocrdir
{
namespace
{
constexpr int LongestSide = 420;       // pixels of a picture
constexpr double PixelBudget = 1.2e6;  // over all slices, at seven bytes each
constexpr int GridLines = 28;          // along the longer side
constexpr double LogJacobianRange = 2; // the colour bar spans 1/4 to 4

Image
Warped(const Image & grey, const Image & field)
{
  Image warped = MakeImage(field.grid, Scalar::Float32);
  WarpImage(grey.Source(), { ViewOfField(field) }, false, std::nullopt, warped.Writer());
  return warped;
}

/** One axis of the grid as it runs across or down a picture. */
struct Direction
{
  int axis = 0;
  bool reversed = false;
  int stride = 1;
  int pixels = 1;

  int
  Node(int pixel) const
  {
    return (reversed ? pixels - 1 - pixel : pixel) * stride;
  }
};

struct Plane
{
  std::string name;
  std::string sides; // the letters at the left, right, top and bottom
  std::array<Direction, 2> directions;
  int normal = 2;
};

/** Radiological views, each along the grid's axis that is nearest to the patient's. */
std::vector<Plane>
Planes(const Geometry & grid)
{
  std::vector<Plane> planes{ { "", "", { { { 0 }, { 1 } } }, 2 } };
  if (grid.dimension == 3)
  {
    const Matrix3 m = (grid.indexToPoint * Inverse(Scaling(Spacing(grid)))).matrix;
    const auto fit = [&m](const Index3 & a) {
      return std::abs(m[0][a[0]]) + std::abs(m[1][a[1]]) + std::abs(m[2][a[2]]);
    };
    Index3 best{ 0, 1, 2 };
    for (Index3 order = best; std::next_permutation(order.begin(), order.end());)
    {
      best = fit(order) > fit(best) ? order : best;
    }
    const auto towards = [&](int lps, double sign) { return Direction{ best[lps], sign * m[lps][best[lps]] < 0 }; };
    planes = { { "Axial", "RLAP", { towards(0, 1), towards(1, 1) }, best[2] },
               { "Coronal", "RLSI", { towards(0, 1), towards(2, -1) }, best[1] },
               { "Sagittal", "APSI", { towards(1, 1), towards(2, -1) }, best[0] } };
  }
  for (Plane & plane : planes)
  {
    for (Direction & direction : plane.directions)
    {
      direction.stride = (grid.size[direction.axis] - 1) / (grid.dimension == 2 ? 2 * LongestSide : LongestSide) + 1;
      direction.pixels = (grid.size[direction.axis] - 1) / direction.stride + 1;
    }
  }
  return planes;
}

class Slicer
{
public:
  Slicer(const Image & fixed,
         const Image & moving,
         const Image & field,
         const LeftOut & leftOut,
         const std::optional<Image> & errorMap,
         const Affine & affine)
    : m_Fixed(fixed)
    , m_Before(moving)
    , m_After(m_Before)
    , m_LeftOut{ leftOut[0] ? std::optional(ToGrey(*leftOut[0])) : std::nullopt,
                 leftOut[1] ? std::optional(Warped(*leftOut[1], field)) : std::nullopt }
    , m_Error(errorMap ? std::optional(Greys(*errorMap)) : std::nullopt)
    , m_Field(ViewOfField(field))
    , m_ToIndex(Inverse(field.grid.indexToPoint))
    , m_Unaffine(Inverse(affine))
  {
    if (m_Error)
    {
      m_Error->low = 0;
    }
    m_After.image = Warped(m_Before.image, field);
    m_Before.image = Warped(m_Before.image, MakeImage(field.grid, Scalar::Float32, field.channels));
    ForEachNode({ {}, field.grid.size }, [&](const Index3 & node) {
      if ((node[0] + node[1] + node[2]) % 3 == 0)
      {
        m_LargestMove = std::max(m_LargestMove, Norm(Deformable(node)));
      }
    });
  }

  double
  LargestMove() const
  {
    return m_LargestMove;
  }

  /** The top of the error map's colour bar, or 0 without a map. */
  double
  LargestError() const
  {
    return m_Error ? m_Error->high : 0;
  }

  Json
  Describe(const Plane & plane, double budget) const
  {
    const auto & [across, down] = plane.directions;
    const Vector3 spacing = Spacing(m_Field.grid);
    const int depth = m_Field.grid.size[plane.normal];
    const int count =
      std::min(depth, std::clamp(static_cast<int>(budget / (across.pixels * down.pixels)) - 1, 1, 25) | 1);
    const std::array extent{ across.pixels * across.stride * spacing[across.axis],
                             down.pixels * down.stride * spacing[down.axis] };
    std::array<int, 2> points{};
    for (int i = 0; i < 2; ++i)
    {
      points[i] = 1 + 2 * std::max(1, static_cast<int>(GridLines * extent[i] / std::max(extent[0], extent[1])));
    }
    Json slices = Json::array();
    for (int i = 0; i < count; ++i)
    {
      const int index = (2 * i + 1) * depth / (2 * count);
      slices.push_back({ { "index", index },
                         { "layers", Base64(Layers(plane, index)) },
                         { "grid", Base64(Mesh(plane, index, points)) } });
    }
    return { { "name", plane.name }, { "sides", plane.sides }, { "width", across.pixels }, { "height", down.pixels },
             { "extent", extent },   { "depth", depth },       { "points", points },       { "slices", slices } };
  }

private:
  static Index3
  NodeAt(const Plane & plane, int index, int column, int row)
  {
    Index3 node{};
    node[plane.normal] = index;
    node[plane.directions[0].axis] = plane.directions[0].Node(column);
    node[plane.directions[1].axis] = plane.directions[1].Node(row);
    return node;
  }

  /** The displacement without its affine part, which would hide the rest. */
  Vector3
  Deformable(const Index3 & node) const
  {
    const Vector3 point = m_Field.grid.indexToPoint(ToVector(node));
    return m_Unaffine(point + m_Field.Get(node)) - point;
  }

  double
  Jacobian(const Index3 & node) const
  {
    Matrix3 columns = Affine{}.matrix;
    for (int a = 0; a < 3; ++a)
    {
      Index3 behind = node;
      Index3 ahead = node;
      behind[a] = std::max(node[a] - 1, 0);
      ahead[a] = std::min(node[a] + 1, m_Field.grid.size[a] - 1);
      columns[a] = columns[a] +
                   1.0 / std::max(ahead[a] - behind[a], 1) * m_ToIndex.Linear(m_Field.Get(ahead) - m_Field.Get(behind));
    }
    return Determinant(columns);
  }

  /** Bit 0 is set where the fixed image was left out, and bit 1 where the moving one was. */
  unsigned char
  LeftOutAt(const Index3 & node) const
  {
    const auto bit = [&](int i) {
      return m_LeftOut[i] && m_LeftOut[i]->As<float>()[NodeNumber(m_Field.grid.size, node)] > 0.5F ? 1 << i : 0;
    };
    return static_cast<unsigned char>(bit(0) | bit(1));
  }

  /** Seven bytes a pixel: fixed, moving, registered, log Jacobian, displacement, what was left out, and the error. */
  std::vector<unsigned char>
  Layers(const Plane & plane, int index) const
  {
    Poll();
    std::vector<unsigned char> bytes;
    ForEachNode({ {}, { plane.directions[0].pixels, plane.directions[1].pixels, 1 } }, [&](const Index3 & pixel) {
      const Index3 node = NodeAt(plane, index, pixel[0], pixel[1]);
      bytes.insert(bytes.end(), { m_Fixed.At(node), m_Before.At(node), m_After.At(node),
                                  ToPixel<unsigned char>(128 + 127 * std::log2(Jacobian(node)) / LogJacobianRange),
                                  ToPixel<unsigned char>(255 * Norm(Deformable(node)) / m_LargestMove), LeftOutAt(node),
                                  m_Error ? m_Error->At(node) : std::uint8_t{} });
    });
    return bytes;
  }

  /** Where a lattice of the picture goes, as little-endian 16-bit numbers in which 16384 to 49152 span the picture. */
  std::vector<unsigned char>
  Mesh(const Plane & plane, int index, const std::array<int, 2> & points) const
  {
    std::vector<unsigned char> bytes;
    ForEachNode({ {}, { points[0], points[1], 1 } }, [&](const Index3 & point) {
      const auto place = [&](int i) { return point[i] * (plane.directions[i].pixels - 1.0) / (points[i] - 1); };
      const Vector3 move = m_ToIndex.Linear(Deformable(
        NodeAt(plane, index, static_cast<int>(std::lround(place(0))), static_cast<int>(std::lround(place(1))))));
      for (int i = 0; i < 2; ++i)
      {
        const Direction & d = plane.directions[i];
        const auto code = ToPixel<std::uint16_t>(
          16384 + 32768 * (place(i) + 0.5 + (d.reversed ? -1 : 1) * move[d.axis] / d.stride) / d.pixels);
        bytes.insert(bytes.end(), { static_cast<unsigned char>(code & 255), static_cast<unsigned char>(code >> 8) });
      }
    });
    return bytes;
  }

  Greys m_Fixed;
  Greys m_Before;
  Greys m_After;
  LeftOut m_LeftOut; // both on the fixed grid
  std::optional<Greys> m_Error;
  FieldView m_Field;
  Affine m_ToIndex;
  Affine m_Unaffine;
  double m_LargestMove = 1e-6;
};
} // namespace

std::string
MakeReport(const Image & fixed,
           const Image & moving,
           const Image & field,
           const LeftOut & leftOut,
           const std::optional<Image> & errorMap,
           const Json & metrics)
{
  const Slicer slicer(fixed, moving, field, leftOut, errorMap, FromRows(metrics["affine_matrix"]));
  Json data{ { "metrics", metrics },
             { "largestMove", slicer.LargestMove() },
             { "largestError", slicer.LargestError() },
             { "jacobianRange", std::exp2(LogJacobianRange) },
             { "planes", Json::array() } };
  for (const Plane & plane : Planes(field.grid))
  {
    data["planes"].push_back(slicer.Describe(plane, PixelBudget / 3));
  }

  return FillPage(PageHead, data, PageTail);
}
} // namespace itk::ocrdir
