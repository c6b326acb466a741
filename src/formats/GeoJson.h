#pragma once

#include "system/Files.h"

#include <vector>

namespace itk::ocrdir
{
/** QuPath's annotations. Their positions count pixels from the corner of the full image. */
struct GeoJson
{
  std::vector<Vector3> positions;

  /** The text with other positions, and all else as it was. */
  std::function<std::string(const std::vector<Vector3> &)> format;
};

bool
IsGeoJson(const Path & path);

GeoJson
ParseGeoJson(const std::string & text, const std::string & name);
} // namespace itk::ocrdir
