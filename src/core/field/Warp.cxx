#include "field/Warp.h"

#include "grid/Rows.h"
#include "grid/Parallel.h"

namespace itk::ocrdir
{
Warper::Warper(const ImageSource & image, const FieldView & field, bool cubic, std::optional<double> fill)
  : m_Field(field)
  , m_Image(LoadVolume(image))
  , m_Spline(cubic ? SplineCoefficients(m_Image) : Volume())
{
  const Affine toImage = Inverse(image.grid.indexToPoint);
  const float outside = fill ? static_cast<float>(*fill) : Padding(image);
  m_Sampling = { &m_Image, field.grid.dimension,        toImage * field.grid.indexToPoint,
                 toImage,  cubic ? &m_Spline : nullptr, outside,
                 true };
}

const float *
Warper::Warped(int y, int z, Volume & rows) const
{
  const int length = m_Field.grid.size[0];
  LoadShifts(m_Field, { 0, y, z }, length, Affine().matrix, rows.Row(0, 0, 1), rows.Pitch());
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
WarpImage(ImageSource image, const GridMap & map, bool cubic, std::optional<double> fill, const RowWriter & write)
{
  const FieldView & field = map.field;
  image.grid.indexToPoint = Inverse(map.after) * image.grid.indexToPoint;
  const Warper warper(image, field, cubic, fill);
  ForEachBlock(field.grid.size, [&](const RowBlock & block) {
    Volume rows = warper.MakeRows();
    for (const auto [y, z] : block)
    {
      write(RowNumber(field.grid.size, y, z), warper.Warped(y, z, rows));
    }
  });
}
} // namespace itk::ocrdir
