#include "formats/MeshPatch.h"
#include "system/Text.h"

namespace itk::ocrdir
{
Mesh
ParseVtk(const std::string & bytes, const std::string & name)
{
  if (bytes.rfind("# vtk DataFile", 0) != 0)
  {
    throw Damaged(name, "it does not start as a legacy VTK file does");
  }
  MeshPatch file(bytes, name);
  file.SkipLine();
  file.SkipLine();
  const bool text = Lower(std::string(file.Word())) == "ascii";
  const auto find = [&](const std::string & key, std::size_t from) {
    return std::min({ bytes.find('\n' + key + ' ', from), bytes.find('\n' + Lower(key) + ' ', from), bytes.size() });
  };
  // Each array starts with a line that ends in its type.
  const auto readArray = [&](double count) {
    const std::string type = Lower(std::string(file.Word(true)));
    if (!text && type != "float" && type != "double")
    {
      throw Fault(name, "its coordinates are neither float nor double; save it again with either");
    }
    file.SkipLine();
    using Encoding = MeshPatch::Encoding;
    std::vector<MeshPatch::Triple> triples;
    while (static_cast<double>(triples.size()) < count)
    {
      triples.push_back(
        file.Read(text ? Encoding::Text : (type == "float" ? Encoding::BigFloat : Encoding::BigDouble)));
    }
    return triples;
  };

  file.at = find("POINTS", file.at);
  if (file.Word().empty())
  {
    throw Fault(name, "it lists no points; give a mesh, and use ocrdir apply for an image");
  }
  std::vector<Vector3> vertices;
  for (const MeshPatch::Triple & triple : readArray(ParseNumber(std::string(file.Word(true))).value_or(0)))
  {
    file.Replace(triple, [i = vertices.size()](const Surface & moved) { return moved.Vertex(i); });
    vertices.push_back(triple.value);
  }
  Surface surface(vertices, file.IsRas());

  const std::size_t data = find("POINT_DATA", file.at);
  file.at = find("NORMALS", data);
  const std::size_t normals = file.at < find("CELL_DATA", data) ? file.at : bytes.size();
  if (normals < bytes.size())
  {
    file.Word();
    file.Word(true);
    std::size_t vertex = 0;
    for (const MeshPatch::Triple & triple : readArray(static_cast<double>(vertices.size())))
    {
      file.Replace(triple,
                   [i = surface.AddNormal(vertex++, triple.value)](const Surface & moved) { return moved.Normal(i); });
    }
  }
  Mesh mesh = file.Finish(std::move(surface));
  const std::size_t arrays = std::min(data, find("CELL_DATA", 0));
  const std::size_t firstNormals = find("NORMALS", arrays);
  const std::size_t otherNormals = firstNormals == normals ? find("NORMALS", normals + 1) : firstNormals;
  if (std::min({ otherNormals, find("VECTORS", arrays), find("TENSORS", arrays) }) < bytes.size())
  {
    mesh.warnings.push_back(name +
                            ": its vectors, tensors or normals of cells were not turned with it; compute them again");
  }
  return mesh;
}
} // namespace itk::ocrdir
