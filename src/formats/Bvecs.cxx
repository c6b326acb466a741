#include "formats/Bvecs.h"

#include "formats/Table.h"
#include "itkOCRDIRGeometry.h"
#include "system/Text.h"

namespace itk::ocrdir
{
Bvecs::Bvecs(const Path & path, const Image & series)
  : m_Vectors(series.volumes)
{
  if (series.grid.dimension != 3)
  {
    throw Fault(series.name, "it is a 2D film, and bvecs are for a run of volumes; leave them out");
  }
  RequireFile(path);
  const std::vector<TableRow> rows = SplitRows(DecodeText(ReadFile(path)), ' ');
  const auto has = [&](std::size_t lines, std::size_t cells) {
    return rows.size() == lines &&
           std::all_of(rows.begin(), rows.end(), [&](const TableRow & row) { return row.cells.size() == cells; });
  };
  m_InRows = has(3, m_Vectors.size());
  if (!m_InRows && !has(m_Vectors.size(), 3))
  {
    throw Fault(path, "it must have three rows of " + std::to_string(series.volumes) +
                        " numbers, one for each volume of " + series.name + "; give that run's own bvecs");
  }
  for (std::size_t i = 0; i < 3 * m_Vectors.size(); ++i)
  {
    const TableRow & row = rows[m_InRows ? i % 3 : i / 3];
    const std::string & cell = row.cells[m_InRows ? i / 3 : i % 3];
    const std::optional<double> number = Lower(cell) == "nan" ? 0 : ParseNumber(cell); // as some write for b = 0
    if (!number)
    {
      throw Fault(path, "line " + std::to_string(row.line) + " holds what is not a number; correct it");
    }
    m_Vectors[i / 3][i % 3] = *number;
  }
  const Vector3 spacing = Spacing(series.grid);
  const double sense = Determinant(series.grid.indexToPoint.matrix) > 0 ? -1 : 1;
  m_ToPoints = series.grid.indexToPoint * Scaling({ sense / spacing[0], 1 / spacing[1], 1 / spacing[2] });
}

void
Bvecs::Rotate(int volume, const Affine & rotation)
{
  m_Vectors[volume] = (Inverse(rotation * m_ToPoints) * m_ToPoints).Linear(m_Vectors[volume]);
}

std::string
Bvecs::Text() const
{
  const std::size_t width = m_InRows ? m_Vectors.size() : 3;
  std::string text;
  for (std::size_t i = 0; i < 3 * m_Vectors.size(); ++i)
  {
    const double value = m_InRows ? m_Vectors[i % width][i / width] : m_Vectors[i / width][i % width];
    text += FormatNumber(std::round(1e8 * value) / 1e8 + 0.0) + ((i + 1) % width == 0 ? "\n" : " ");
  }
  return text;
}
} // namespace itk::ocrdir
