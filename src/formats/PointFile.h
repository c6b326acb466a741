#pragma once

#include "formats/Image.h"

#include <optional>

namespace itk::ocrdir
{
/** The points of a file, and the way to write that file again round other points. */
struct PointList
{
  std::vector<Vector3> points; // LPS
  bool areIndices = false;     // elastix's "index" files
  std::string extension;       // of the format: .csv, .txt for elastix, .fcsv or .mrk.json
  std::function<std::string(const std::vector<Vector3> &)> format;

  std::vector<Vector3>
  Physical(const std::optional<Geometry> & grid, const std::string & name) const;
};

/** CSV as any spreadsheet saves it, an elastix point file, or 3D Slicer's .fcsv or .mrk.json. */
PointList
ParsePoints(const std::string & bytes, const std::string & name, int dimension);

/** The physical points of a file. Indices are those of `grid`, and are refused without one. */
std::vector<Vector3>
ReadPoints(const Path & path, int dimension, const std::optional<Geometry> & grid = std::nullopt);

/** The list's own format, or plain CSV or elastix points if the extension of `path` asks for that. */
std::string
FormatPoints(const PointList & list, const std::vector<Vector3> & points, int dimension, const Path & path);
} // namespace itk::ocrdir
