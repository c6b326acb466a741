#include "formats/Mesh.h"

#include "system/Memory.h"

namespace itk::ocrdir
{
Surface::Surface(const std::vector<Vector3> & vertices, bool ras)
  : m_Frame(ras ? RasToLps : Affine{})
  , m_Vertices(vertices.size())
{
  for (const Vector3 & vertex : vertices)
  {
    m_Points.push_back(m_Frame(vertex));
    m_Reach = std::max(m_Reach, 1e-4 * Norm(vertex - vertices.front()));
  }
}

std::size_t
Surface::AddNormal(std::size_t vertex, const Vector3 & normal)
{
  const Vector3 unit = (Norm(normal) > 0 ? 1 / Norm(normal) : 0) * m_Frame(normal);
  const Vector3 along = m_Reach * Cross(unit, std::abs(unit[0]) < 0.6 ? Vector3{ 1, 0, 0 } : Vector3{ 0, 1, 0 });
  const Vector3 point = m_Points[vertex];
  m_Points.insert(m_Points.end(), { point + along, point + Cross(unit, along) });
  m_VertexOfNormal.push_back(vertex);
  return m_VertexOfNormal.size() - 1;
}

Vector3
Surface::Normal(std::size_t number) const
{
  const Vector3 point = Vertex(m_VertexOfNormal[number]);
  const Vector3 normal = Cross(Vertex(m_Vertices + 2 * number) - point, Vertex(m_Vertices + 2 * number + 1) - point);
  return (Norm(normal) > 0 ? 1 / Norm(normal) : 0) * normal;
}

std::optional<Mesh>
ReadMesh(const Path & path)
{
  const std::string extension = ExtensionOf(path);
  if (extension == ".vtp" || extension == ".vtu" || extension == ".ply" || extension == ".off")
  {
    throw Fault(path, "this format of mesh is not read; save it as legacy .vtk, .obj, .stl or .gii");
  }
  if (extension != ".gii" && extension != ".obj" && extension != ".stl" && extension != ".vtk")
  {
    return std::nullopt;
  }
  RequireFile(path);
  RequireMemory(20 * static_cast<double>(std::filesystem::file_size(path)), path, "give a smaller mesh");
  const auto parse = extension == ".obj" ? ParseObj : (extension == ".stl" ? ParseStl : ParseVtk);
  Mesh mesh = extension == ".gii" ? ReadGifti(path) : parse(ReadFile(path), path);
  if (mesh.surface.Vertices() == 0)
  {
    throw Fault(path, "it holds no vertices; give a mesh that does");
  }
  return mesh;
}
} // namespace itk::ocrdir
