#include "formats/MeshPatch.h"
#include "system/Text.h"

#include <map>

namespace itk::ocrdir
{
namespace
{
/** OBJ counts from 1, or backwards from the latest. Nothing if the number is neither. */
std::optional<std::size_t>
Resolve(std::string_view word, std::size_t count)
{
  const double number = ParseNumber(std::string(word)).value_or(0);
  const double index = number < 0 ? static_cast<double>(count) + number : number - 1;
  return index >= 0 && index < 1e12 ? std::optional(static_cast<std::size_t>(index)) : std::nullopt;
}
} // namespace

Mesh
ParseObj(const std::string & bytes, const std::string & name)
{
  MeshPatch file(bytes, name);
  std::vector<Vector3> vertices;
  std::vector<MeshPatch::Triple> normals;
  std::map<std::size_t, std::size_t> vertexOfNormal; // the first that uses it
  for (file.at = bytes.rfind("\xEF\xBB\xBF", 0) == 0 ? 3 : 0; file.at < bytes.size(); file.SkipLine())
  {
    const std::string_view key = file.Word();
    if (key == "v")
    {
      const MeshPatch::Triple triple = file.Read(MeshPatch::Encoding::Text);
      file.Replace(triple, [i = vertices.size()](const Surface & moved) { return moved.Vertex(i); });
      vertices.push_back(triple.value);
    }
    else if (key == "vn")
    {
      normals.push_back(file.Read(MeshPatch::Encoding::Text));
    }
    for (std::string_view corner; key == "f" && !(corner = file.Word(true)).empty();)
    {
      const std::size_t first = corner.find('/');
      const std::size_t last = corner.rfind('/');
      const auto vertex = Resolve(corner.substr(0, first), vertices.size());
      if (const auto normal = Resolve(first == last ? "" : corner.substr(last + 1), normals.size()); vertex && normal)
      {
        vertexOfNormal.emplace(*normal, *vertex);
      }
    }
  }
  Surface surface(vertices, file.IsRas());
  for (const auto & [normal, vertex] : vertexOfNormal)
  {
    if (normal >= normals.size() || vertex >= vertices.size())
    {
      throw Damaged(name, "a face names a vertex or normal that is not there");
    }
    file.Replace(normals[normal], [i = surface.AddNormal(vertex, normals[normal].value)](const Surface & moved) {
      return moved.Normal(i);
    });
  }
  return file.Finish(std::move(surface));
}
} // namespace itk::ocrdir
