#pragma once

#include "system/Files.h"

namespace itk::ocrdir
{
/** While one exists, ITK's output window drops what this thread sends it. Other threads are heard as before. */
class QuietItk
{
public:
  QuietItk();
  QuietItk(const QuietItk &) = delete;
  QuietItk &
  operator=(const QuietItk &) = delete;
  ~QuietItk();
};

/** Run a call into ITK's readers or writers, one such call at a time, with their libraries' messages turned off.
 * Returns what went wrong, on one line, or nothing. */
std::string
CallLibrary(const std::function<void()> & call);

/** The same for a call that reads a file, which is damaged if it fails. */
void
RequireLibrary(const Path & path, const std::function<void()> & call);

/** A few of those libraries print with no handler to turn off. A program that owns its process may give a function
 * that runs each call with its output discarded. */
void
SurroundLibraryCalls(void (*surround)(const std::function<void()> &));
} // namespace itk::ocrdir
