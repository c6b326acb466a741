#pragma once

#include <nlohmann/json_fwd.hpp>

namespace itk::ocrdir
{
using Json = nlohmann::ordered_json;
} // namespace itk::ocrdir
