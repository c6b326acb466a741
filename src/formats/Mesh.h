#pragma once

#include "formats/Image.h"

#include <optional>

// A mesh is written back as the file that it was, with only its vertices and normals changed. ITK's mesh readers keep
// one array of data and no groups or materials, so they would lose part of it.

namespace itk::ocrdir
{
/** Vertices and normals, as points to be mapped: each normal is carried by two more points in its plane. */
class Surface
{
public:
  Surface() = default;
  Surface(const std::vector<Vector3> & vertices, bool ras);

  /** Returns the number by which to ask for it. */
  std::size_t
  AddNormal(std::size_t vertex, const Vector3 & normal);

  /** In LPS. The vertices come first. */
  std::vector<Vector3> &
  Points()
  {
    return m_Points;
  }
  std::size_t
  Vertices() const
  {
    return m_Vertices;
  }

  /** In the file's frame. */
  Vector3
  Vertex(std::size_t number) const
  {
    return m_Frame(m_Points[number]);
  }
  Vector3
  Normal(std::size_t number) const;

private:
  Affine m_Frame;
  std::vector<Vector3> m_Points;
  std::size_t m_Vertices = 0;
  std::vector<std::size_t> m_VertexOfNormal;
  double m_Reach = 0;
};

struct Mesh
{
  Surface surface;
  std::function<void(const Surface &, const Path &)> write;
  std::vector<std::string> warnings{};
};

/** Nothing if the name is not that of a mesh. */
std::optional<Mesh>
ReadMesh(const Path & path);

Mesh
ParseObj(const std::string & bytes, const std::string & name);
Mesh
ParseStl(const std::string & bytes, const std::string & name);
Mesh
ParseVtk(const std::string & bytes, const std::string & name);
Mesh
ReadGifti(const Path & path);
} // namespace itk::ocrdir
