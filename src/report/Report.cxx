#include "report/Report.h"

#include "grid/Parallel.h"
#include "formats/Field.h"
#include "formats/LinearFile.h"
#include "itkOCRDIRPixels.h"
#include "itkOCRDIRFields.h"
#include "report/Parts.h"
#include "report/Planes.h"

#include <nlohmann/json.hpp>

namespace itk::ocrdir
{
namespace
{
constexpr double PixelBudget = 1.2e6; // over all slices, at seven bytes each
constexpr int GridLines = 28;         // along the longer side

Image
Warped(const Image & grey, const Image & field)
{
  Image warped = MakeImage(field.grid, Scalar::Float32);
  WarpImage(grey.Source(), { ViewOfField(field) }, false, std::nullopt, warped.Writer());
  return warped;
}

class Slicer
{
public:
  Slicer(const Image & fixed,
         const Image & moving,
         const Image & field,
         const LeftOut & leftOut,
         const std::optional<Image> & errorMap,
         const Affine & affine,
         double jacobianRange)
    : m_Fixed(fixed)
    , m_Before(moving)
    , m_After(m_Before)
    , m_LeftOut{ leftOut[0] ? std::optional(ToGrey(*leftOut[0])) : std::nullopt,
                 leftOut[1] ? std::optional(Warped(*leftOut[1], field)) : std::nullopt }
    , m_Error(errorMap ? std::optional(Greys(*errorMap)) : std::nullopt)
    , m_Field(ViewOfField(field))
    , m_ToIndex(Inverse(field.grid.indexToPoint))
    , m_Unaffine(Inverse(affine))
    , m_LogRange(std::log2(jacobianRange))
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
    const int depth = m_Field.grid.size[plane.normal];
    const std::array extent = plane.Extent(m_Field.grid);
    std::array<int, 2> points{};
    for (int i = 0; i < 2; ++i)
    {
      points[i] = 1 + 2 * std::max(1, static_cast<int>(GridLines * extent[i] / std::max(extent[0], extent[1])));
    }
    Json slices = Json::array();
    for (const int index : plane.Slices(m_Field.grid, budget))
    {
      slices.push_back({ { "index", index },
                         { "layers", Base64(Layers(plane, index)) },
                         { "grid", Base64(Mesh(plane, index, points)) } });
    }
    return { { "name", plane.name }, { "sides", plane.sides }, { "width", across.pixels }, { "height", down.pixels },
             { "extent", extent },   { "depth", depth },       { "points", points },       { "slices", slices } };
  }

private:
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
      const Index3 node = plane.NodeAt(index, pixel[0], pixel[1]);
      bytes.insert(bytes.end(), { m_Fixed.At(node), m_Before.At(node), m_After.At(node),
                                  ToPixel<unsigned char>(128 + 127 * std::log2(Jacobian(node)) / m_LogRange),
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
        plane.NodeAt(index, static_cast<int>(std::lround(place(0))), static_cast<int>(std::lround(place(1))))));
      for (int i = 0; i < 2; ++i)
      {
        const PictureAxis & d = plane.directions[i];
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
  double m_LogRange;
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
  // The top of the colour bar. Between two visits, a tenth is much.
  const double jacobianRange = metrics["settings"].value("preset", "") == "longitudinal" ? 1.25 : 4;
  const Slicer slicer(fixed, moving, field, leftOut, errorMap, FromRows(metrics["affine_matrix"]), jacobianRange);
  Json data{ { "metrics", metrics },
             { "largestMove", slicer.LargestMove() },
             { "largestError", slicer.LargestError() },
             { "jacobianRange", jacobianRange },
             { "planes", Json::array() } };
  for (const Plane & plane : Planes(field.grid))
  {
    data["planes"].push_back(slicer.Describe(plane, PixelBudget / 3));
  }

  return FillPage(PageHead, data, PageTail);
}
} // namespace itk::ocrdir
