#pragma once

#include "system/Files.h"

#include <vector>

namespace itk::ocrdir
{
/** A place that cannot be written. Python gives it an exception type of its own. */
struct Unwritable : Error
{
  Unwritable(const Path & path, const std::error_code & cause)
    : Error(path.string() + ": cannot be written (" + cause.message() + "); choose another place, or make room")
  {}
};

/** One file of a result: its name, and what writes it to a path with that name's extension. */
struct OutputFile
{
  std::string name;
  std::function<void(const Path &)> write;
};

OutputFile
TextFile(const std::string & name, std::string text);

/** Throws unless a file could be created at `path`, and none of `inputs` would be lost by that. */
void
RequireDestination(const Path & path, const std::vector<Path> & inputs);

/** Write one file, which appears whole or not at all. It gets the owner and the access of the one that it replaces. */
void
SaveFile(const Path & path, const std::function<void(const Path &)> & write);

/** Write the files of one result into a folder, in place of the `earlier` result's, never mixing the two.
 * The last file marks a result as complete: it is the first to go and the last to come. */
void
SaveFolder(const Path & folder, const std::vector<OutputFile> & files, const std::vector<std::string> & earlier);

/** The same, where one function writes all the named files into the folder that it is given. */
void
SaveFolder(const Path & folder,
           const std::vector<std::string> & names,
           const std::vector<std::string> & earlier,
           const std::function<void(const Path &)> & write);

/** The last step of that, for files or folders that are already written into `stage`. What they replace goes there. */
void
MoveIn(const Path & stage,
       const Path & folder,
       const std::vector<std::string> & names,
       const std::vector<std::string> & earlier);
} // namespace itk::ocrdir
