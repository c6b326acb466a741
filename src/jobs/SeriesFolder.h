#pragma once

#include "jobs/JobFolder.h"
#include "jobs/Series.h"

namespace itk::ocrdir
{
/** Align a series into a folder, which appears whole or not at all. Returns metrics.json. Runs inside Context::Run. */
Json
RunSeries(const SeriesRequest & request, const JobOutput & output, const Context & context);
} // namespace itk::ocrdir
