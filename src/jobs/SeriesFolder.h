#pragma once

#include "jobs/Series.h"

namespace itk::ocrdir
{
struct SeriesOutput
{
  Path folder;
  std::string format = "nii";
  bool report = false;
  std::vector<Path> inputs{}; // that must not be replaced
};

/** Align a series into a folder, which appears whole or not at all. Returns metrics.json. Runs inside Context::Run. */
Json
RunSeries(SeriesRequest request, const SeriesOutput & output, const Context & context);
} // namespace itk::ocrdir
