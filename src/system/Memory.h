#pragma once

#include "system/Files.h"

namespace itk::ocrdir
{
/** Bytes that this process may yet use: the least of the machine's free memory, its cgroups' limits,
 * its address-space limit and OCRDIR_MEMORY_LIMIT. */
double
AvailableMemory();

/** The least memory limit of this process's cgroups, version 1 or 2, in the file system under `root`. */
double
CgroupLimit(const Path & root = "/");

/** A job that cannot fit. Python gives it an exception type of its own. */
struct TooLarge : Error
{
  using Error::Error;
};

void
RequireMemory(double bytes, const std::string & name, const std::string & wayOut);
} // namespace itk::ocrdir
