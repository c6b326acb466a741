#include "formats/Sidecar.h"

#include "formats/Json.h"
#include "system/Text.h"

#include <nlohmann/json.hpp>

namespace itk::ocrdir
{
Path
SidecarOf(const Path & image)
{
  Path path = image;
  if (Lower(path.extension().string()) == ".gz")
  {
    path.replace_extension();
  }
  return path.replace_extension(".json");
}

std::optional<PhaseEncoding>
ReadPhaseEncoding(const Path & sidecar)
{
  if (!std::filesystem::is_regular_file(sidecar))
  {
    return std::nullopt;
  }
  const Json keys = Json::parse(DecodeText(ReadFile(sidecar)), nullptr, false);
  if (!keys.is_object())
  {
    throw Damaged(sidecar, "it is not a JSON object");
  }
  if (!keys.contains("PhaseEncodingDirection"))
  {
    return std::nullopt;
  }
  const std::array<Json, 6> directions{ "i", "i-", "j", "j-", "k", "k-" };
  const auto place = static_cast<int>(std::find(directions.begin(), directions.end(), keys["PhaseEncodingDirection"]) -
                                      directions.begin());
  if (place == 6)
  {
    throw Fault(sidecar, "PhaseEncodingDirection must be i, j or k, with or without a minus sign after it");
  }
  PhaseEncoding encoding{ place / 2, place % 2 == 0 ? 1 : -1 };
  const auto number = [&](const char * key) { return keys[key].is_number() ? keys[key].get<double>() : 0; };
  if (keys.contains("TotalReadoutTime"))
  {
    encoding.readoutTime = number("TotalReadoutTime");
  }
  else if (keys.contains("EffectiveEchoSpacing") && keys.contains("ReconMatrixPE"))
  {
    encoding.readoutTime = number("EffectiveEchoSpacing") * (number("ReconMatrixPE") - 1);
  }
  if (const double seconds = encoding.readoutTime.value_or(0.1); !(seconds > 0 && seconds < 1))
  {
    throw Fault(sidecar, "the readout time must be a number of seconds, between 0 and 1");
  }
  return encoding;
}
} // namespace itk::ocrdir
