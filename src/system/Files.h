#pragma once

#include "itkOCRDIRViews.h"

#include <filesystem>

namespace itk::ocrdir
{
using Path = std::filesystem::path;

/** Bad input, as one line: what is at fault, the cause, and the remedy. */
inline Error
Fault(const std::string & name, const std::string & problem)
{
  return Error(name + ": " + problem);
}

/** A file that is not there. Python gives it an exception type of its own. */
struct MissingFile : Error
{
  explicit MissingFile(const Path & path)
    : Error(path.string() + ": no such file; check the path")
  {}
};

inline Error
Damaged(const std::string & name, const std::string & how)
{
  return Fault(name, "the file is damaged (" + how + "); copy or export it again");
}

/** Throws unless `path` is a file that can be read and is not empty. */
void
RequireFile(const Path & path);

std::string
ReadFile(const Path & path);

/** In lower case, with ".gz" and ".json" kept together with what precedes them. */
std::string
ExtensionOf(const Path & path);
} // namespace itk::ocrdir
