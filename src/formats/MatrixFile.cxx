#include "formats/MatrixFile.h"

#include "formats/LinearFile.h"
#include "formats/Table.h"
#include "plan/Names.h"
#include "system/Text.h"

#include <nlohmann/json.hpp>

namespace itk::ocrdir
{
namespace
{
using MatrixRows = std::vector<std::vector<double>>;

/** Empty unless the file holds 3 rows of 3 numbers, or 4 of 4. */
MatrixRows
RowsOf(const Path & path)
{
  std::error_code ignored;
  if (std::filesystem::file_size(path, ignored) > 4096)
  {
    return {};
  }
  std::string text = DecodeText(ReadFile(path));
  std::replace(text.begin(), text.end(), '\t', ' ');
  MatrixRows rows;
  for (const TableRow & line : SplitRows(text, ' '))
  {
    if (line.cells.empty() || line.cells.front().rfind('#', 0) == 0)
    {
      continue;
    }
    std::vector<double> & row = rows.emplace_back();
    for (const std::string & cell : line.cells)
    {
      // FLIRT may write its numbers in hexadecimal.
      char * end = nullptr;
      const double hexadecimal = cell.find('x') != std::string::npos ? std::strtod(cell.c_str(), &end) : 0;
      const std::optional<double> number = end != nullptr && *end == '\0' ? hexadecimal : ParseNumber(cell);
      if (!number)
      {
        return {};
      }
      row.push_back(*number);
    }
  }
  const bool square =
    std::all_of(rows.begin(), rows.end(), [&](const auto & row) { return row.size() == rows.size(); });
  return square && (rows.size() == 3 || rows.size() == 4) ? rows : MatrixRows();
}

/** From LPS to the coordinates in which a convention gives the fixed points, and the moving ones. */
std::array<Affine, 2>
FramesOf(Convention convention, int dimension, const Grids & grids, const std::string & name)
{
  if (convention == Convention::Itk || convention == Convention::NiftyReg)
  {
    return convention == Convention::Itk ? std::array<Affine, 2>{} : std::array{ RasToLps, RasToLps };
  }
  if (convention != Convention::Fsl)
  {
    throw Fault(name, "a matrix has no convention " + NameOf(convention) + "; choose fsl, niftyreg or itk");
  }
  if (dimension != 3 || !grids[0] || !grids[1] || grids[0]->dimension != 3 || grids[1]->dimension != 3)
  {
    throw Fault(
      name, "FLIRT's matrices depend on both 3D images; give its -ref as --like and its -in as --moving, if need be to "
            "ocrdir convert --to itk, and use what that writes");
  }
  return { ToFsl(*grids[0]) * Inverse(grids[0]->indexToPoint), ToFsl(*grids[1]) * Inverse(grids[1]->indexToPoint) };
}
} // namespace

bool
IsMatrixFile(const Path & path)
{
  return IsTransformFile(path) && !RowsOf(path).empty();
}

Link
ReadMatrix(const Path & path, std::optional<Convention> convention, const Grids & grids)
{
  const MatrixRows rows = RowsOf(path);
  const int dimension = static_cast<int>(rows.size()) - 1;
  if (!convention)
  {
    throw Fault(path,
                "this plain matrix does not say what its numbers mean; give --convention fsl (FLIRT), niftyreg (also "
                "for greedy) or itk (LPS), if need be to ocrdir convert --to itk, and use what that writes");
  }
  for (int c = 0; c <= dimension; ++c)
  {
    if (std::abs(rows.back()[c] - (c == dimension ? 1 : 0)) > 1e-6)
    {
      throw Fault(path, "the last row of its matrix is not 0, ..., 0, 1; give an affine transform, row by row");
    }
  }
  const Affine stored = FromRows(rows);
  if (!(std::abs(Determinant(stored.matrix)) > 1e-30))
  {
    throw Fault(path, "it flattens space, or holds what is not a number; give another transform");
  }
  // FLIRT's matrices send moving points to fixed ones.
  const auto [fixed, moving] = FramesOf(*convention, dimension, grids, path);
  return { path, dimension, Inverse(moving) * (convention == Convention::Fsl ? Inverse(stored) : stored) * fixed };
}

Affine
InConvention(const Affine & affine, int dimension, Convention convention, const Grids & grids, const std::string & name)
{
  const auto [fixed, moving] = FramesOf(convention, dimension, grids, name);
  const Affine stored = moving * affine * Inverse(fixed);
  return convention == Convention::Fsl ? Inverse(stored) : stored;
}

OutputFile
MatrixFile(const std::string & name, const Affine & affine, int dimension, Convention convention, const Grids & grids)
{
  std::string text;
  for (const Json & row : ToRows(InConvention(affine, dimension, convention, grids, name), dimension))
  {
    for (const Json & number : row)
    {
      text += number.dump() + ' ';
    }
    text.back() = '\n';
  }
  return TextFile(name, text);
}
} // namespace itk::ocrdir
