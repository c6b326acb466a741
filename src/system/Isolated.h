#pragma once

#include <functional>
#include <optional>
#include <string>

namespace itk::ocrdir
{
/** Run `body` in a copy of this process, silently. Returns what it gave, or nothing if it threw or aborted. */
std::optional<std::string>
RunIsolated(const std::function<std::string()> & body);
} // namespace itk::ocrdir
