#include "field/Warp.h"

#include "itkOCRDIRParallel.h"

#include <limits>

namespace itk::ocrdir
{
namespace
{
float
LeastFinite(const Volume & image)
{
  constexpr float huge = std::numeric_limits<float>::max();
  const auto parts = MapBlocks(image.Size(), [&](const RowBlock & block) {
    float least = huge;
    for (const auto [y, z] : block)
    {
      for (const float *value = image.Row(y, z), *end = value + image.Size()[0]; value != end; ++value)
      {
        if (*value < least && *value >= -huge)
        {
          least = *value;
        }
      }
    }
    return least;
  });
  const float least = *std::min_element(parts.begin(), parts.end());
  return least < huge ? least : 0;
}
} // namespace

Warper::Warper(const ImageSource & image, const FieldView & field, bool cubic, std::optional<double> fill)
  : m_Field(field)
  , m_Image(LoadVolume(image))
  , m_Spline(cubic ? SplineCoefficients(m_Image) : Volume())
{
  const Affine toImage = Inverse(image.grid.indexToPoint);
  const float outside = fill ? static_cast<float>(*fill) : LeastFinite(m_Image);
  m_Sampling = { &m_Image, field.grid.dimension,        toImage * field.grid.indexToPoint,
                 toImage,  cubic ? &m_Spline : nullptr, outside };
}

const float *
Warper::Warped(int y, int z, Volume & rows) const
{
  const int length = m_Field.grid.size[0];
  const auto split = [&](const auto * from) {
    for (int c = 0; c < m_Field.grid.dimension; ++c, from += m_Field.componentStride)
    {
      float * to = rows.Row(0, 0, 1 + c);
      for (int x = 0; x < length; ++x)
      {
        to[x] = static_cast<float>(from[x * m_Field.stride[0]]);
      }
    }
  };
  const std::ptrdiff_t offset = m_Field.Offset({ 0, y, z });
  m_Field.isDouble ? split(static_cast<const double *>(m_Field.data) + offset)
                   : split(static_cast<const float *>(m_Field.data) + offset);
  SampleRow(m_Sampling, y, z, { 0, length }, rows.Row(0, 0, 1), rows.Row(0, 0), rows.Pitch());
  return rows.Row(0, 0);
}

const float *
Warper::Unmoved(int y, int z, Volume & rows) const
{
  SampleRow(m_Sampling, y, z, { 0, m_Field.grid.size[0] }, nullptr, rows.Row(0, 0), rows.Pitch());
  return rows.Row(0, 0);
}

void
WarpImage(const ImageSource & image, const FieldView & field, std::optional<double> fill, const RowWriter & write)
{
  const Warper warper(image, field, false, fill);
  ForEachBlock(field.grid.size, [&](const RowBlock & block) {
    Volume rows = warper.MakeRows();
    for (const auto [y, z] : block)
    {
      write(RowNumber(field.grid.size, y, z), warper.Warped(y, z, rows));
    }
  });
}

void
WarpLabels(const Geometry & grid,
           const char * labels,
           std::size_t bytes,
           const FieldView & field,
           const char * fill,
           char * out)
{
  const Affine toLabels = Inverse(grid.indexToPoint);
  ForEachRow(field.grid.size, [&](int y, int z) {
    for (Index3 node{ 0, y, z }; node[0] < field.grid.size[0]; ++node[0])
    {
      const Vector3 index = toLabels(field.grid.indexToPoint(ToVector(node)) + field.Get(node));
      const char * from = Covers(grid.size, index) ? labels + bytes * NodeNumber(grid.size, Nearest(index)) : fill;
      std::copy_n(from, bytes, out + bytes * NodeNumber(field.grid.size, node));
    }
  });
}
} // namespace itk::ocrdir
