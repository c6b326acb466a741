#include "formats/MeshPatch.h"
#include "system/Text.h"

namespace itk::ocrdir
{
Mesh
ParseStl(const std::string & bytes, const std::string & name)
{
  MeshPatch file(bytes, name);
  std::vector<Vector3> vertices;
  const auto readNormal = [&](MeshPatch::Encoding encoding) {
    file.Replace(file.Read(encoding), [i = vertices.size()](const Surface & moved) {
      const Vector3 normal = Cross(moved.Vertex(i + 1) - moved.Vertex(i), moved.Vertex(i + 2) - moved.Vertex(i));
      return (Norm(normal) > 0 ? 1 / Norm(normal) : 0) * normal;
    });
  };
  const auto readVertex = [&](MeshPatch::Encoding encoding) {
    const MeshPatch::Triple triple = file.Read(encoding);
    file.Replace(triple, [i = vertices.size()](const Surface & moved) { return moved.Vertex(i); });
    vertices.push_back(triple.value);
  };

  // A binary file may start with "solid" too, so it is told by its length: 84 bytes, and 50 for each facet.
  std::uint64_t facets = 0;
  for (std::size_t i = 83; i >= 80 && i < bytes.size(); --i)
  {
    facets = facets << 8 | static_cast<unsigned char>(bytes[i]);
  }
  if (bytes.size() >= 84 + 50 * facets)
  {
    for (file.at = 84; vertices.size() < 3 * facets; file.at += 2)
    {
      readNormal(MeshPatch::Encoding::LittleFloat);
      for (int corner = 0; corner < 3; ++corner)
      {
        readVertex(MeshPatch::Encoding::LittleFloat);
      }
    }
    return file.Finish({ vertices, file.IsRas() });
  }

  facets = 0;
  std::string key;
  for (; file.at < bytes.size() && bytes.find_first_not_of(" \t\r\n", file.at) != std::string::npos; file.SkipLine())
  {
    key = Lower(std::string(file.Word()));
    if (key == "facet" && vertices.size() == 3 * facets++ && !file.Word().empty())
    {
      readNormal(MeshPatch::Encoding::Text);
    }
    else if (key == "vertex")
    {
      readVertex(MeshPatch::Encoding::Text);
    }
  }
  if (vertices.size() != 3 * facets || key != "endsolid")
  {
    throw Damaged(name, "it is cut short, or a facet does not have three vertices");
  }
  return file.Finish({ vertices, file.IsRas() });
}
} // namespace itk::ocrdir
