#pragma once

#include <functional>
#include <string>

namespace itk::ocrdir
{
/** Run a call into ITK's readers or writers with their libraries silenced, one such call at a time.
 * Returns what went wrong, on one line, or nothing. With `printingFails`, a complaint that was only printed counts. */
std::string
Hushed(const std::function<void()> & call, bool printingFails = false);
} // namespace itk::ocrdir
