#include "formats/LinearFile.h"

#include "system/Text.h"

#include <nlohmann/json.hpp>

namespace itk::ocrdir
{
namespace
{
/** One column of doubles in MATLAB's version 4 format. ITK's own writer does not notice a full disk. */
std::string
Column(const std::string & name, const std::vector<double> & values)
{
  const std::array<std::uint32_t, 5> header{ IsLittleEndian() ? 0U : 1000U, static_cast<std::uint32_t>(values.size()),
                                             1, 0, static_cast<std::uint32_t>(name.size() + 1) };
  return std::string(reinterpret_cast<const char *>(header.data()), sizeof(header)) + name + '\0' +
         std::string(reinterpret_cast<const char *>(values.data()), sizeof(double) * values.size());
}
} // namespace

OutputFile
LinearFile(const std::string & name, const Affine & affine, int dimension)
{
  std::vector<double> parameters;
  for (int r = 0; r < dimension; ++r)
  {
    parameters.insert(parameters.end(), affine.matrix[r].begin(), affine.matrix[r].begin() + dimension);
  }
  parameters.insert(parameters.end(), affine.offset.begin(), affine.offset.begin() + dimension);
  const std::string kind = dimension == 2 ? "AffineTransform_double_2_2" : "AffineTransform_double_3_3";
  const std::string extension = ExtensionOf(name);
  if (extension == ".mat")
  {
    return TextFile(name, Column(kind, parameters) + Column("fixed", std::vector<double>(dimension)));
  }
  if (extension != ".tfm" && extension != ".txt")
  {
    throw Fault(name,
                "a linear transform is written as .mat, .tfm or .txt; end the name so, or give --like for a field");
  }
  std::string text = "#Insight Transform File V1.0\n#Transform 0\nTransform: " + kind + "\nParameters:";
  for (const double parameter : parameters)
  {
    text += " " + Json(parameter).dump();
  }
  return TextFile(name, text + (dimension == 2 ? "\nFixedParameters: 0 0\n" : "\nFixedParameters: 0 0 0\n"));
}

Json
ToRows(const Affine & affine, int dimension)
{
  std::vector<std::vector<double>> rows(dimension + 1, std::vector<double>(dimension + 1));
  for (int r = 0; r < dimension; ++r)
  {
    std::copy_n(affine.matrix[r].begin(), dimension, rows[r].begin());
    rows[r].back() = affine.offset[r];
  }
  rows.back().back() = 1;
  return rows;
}

Affine
FromRows(const Json & rows)
{
  const std::size_t dimension = std::min<std::size_t>(rows.size() - 1, 3);
  Affine affine;
  for (std::size_t r = 0; r < dimension; ++r)
  {
    for (std::size_t c = 0; c <= dimension; ++c)
    {
      (c < dimension ? affine.matrix[r][c] : affine.offset[r]) = rows.at(r).at(c);
    }
  }
  return affine;
}
} // namespace itk::ocrdir
