#include "formats/GeoJson.h"

#include "formats/Json.h"
#include "system/Text.h"

#include <nlohmann/json.hpp>

namespace itk::ocrdir
{
namespace
{
/** Call `visit` for each position of a document, in order. Properties are not entered, and a box would no longer hold.
 */
void
ForEachPosition(Json & value, bool inCoordinates, const std::function<void(Json &)> & visit)
{
  if (inCoordinates && value.is_array() && !value.empty() && !value[0].is_array())
  {
    return visit(value);
  }
  for (std::size_t i = 0; value.is_array() && i < value.size(); ++i)
  {
    ForEachPosition(value[i], inCoordinates, visit);
  }
  for (const std::string key : { "features", "geometry", "nucleusGeometry", "geometries", "coordinates" })
  {
    if (value.contains(key))
    {
      value.erase("bbox");
      ForEachPosition(value[key], key == "coordinates", visit);
    }
  }
}
} // namespace

bool
IsGeoJson(const Path & path)
{
  return Lower(path.extension().string()) == ".geojson";
}

GeoJson
ParseGeoJson(const std::string & text, const std::string & name)
{
  const auto shallow = [&](int depth, Json::parse_event_t, Json &) {
    return depth < 64 ? true : throw Damaged(name, "it is nested too deep");
  };
  Json document = Json::parse(DecodeText(text), shallow, false);
  GeoJson parsed;
  ForEachPosition(document, false, [&](const Json & position) {
    if (position.size() < 2 || !position[0].is_number() || !position[1].is_number())
    {
      throw Damaged(name, "a position is not two numbers");
    }
    parsed.positions.push_back({ position[0].get<double>(), position[1].get<double>(), 0 });
  });
  if (parsed.positions.empty())
  {
    throw Fault(name, "it is not GeoJSON, or holds no geometry; export the objects again");
  }
  parsed.format = [document](const std::vector<Vector3> & positions) {
    Json changed = document;
    auto next = positions.begin();
    ForEachPosition(changed, false, [&](Json & position) {
      position[0] = std::round(1e3 * (*next)[0]) / 1e3;
      position[1] = std::round(1e3 * (*next++)[1]) / 1e3;
    });
    return changed.dump() + "\n";
  };
  return parsed;
}
} // namespace itk::ocrdir
