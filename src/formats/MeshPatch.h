#pragma once

#include "formats/Mesh.h"

#include <string_view>

namespace itk::ocrdir
{
/** Reads triples of numbers from a file's bytes, remembers where they stood, and writes the file with others there. */
class MeshPatch
{
public:
  enum class Encoding
  {
    Text,
    LittleFloat,
    BigFloat,
    BigDouble
  };

  struct Triple
  {
    Vector3 value;
    Encoding encoding;
    std::array<std::size_t, 3> begin, end;
  };

  using Maker = std::function<Vector3(const Surface &)>;

  MeshPatch(const std::string & bytes, std::string name);

  /** The next run of characters between blanks; empty at the end, which is a line's end if `inLine`. */
  std::string_view
  Word(bool inLine = false);
  void
  SkipLine();

  Triple
  Read(Encoding encoding);

  void
  Replace(const Triple & triple, Maker maker);

  /** As 3D Slicer marks the meshes that it saves in RAS. All others are LPS. */
  bool
  IsRas() const;

  Mesh
  Finish(Surface surface);

  std::size_t at = 0;

private:
  const std::string & m_Bytes;
  std::string m_Name;
  std::vector<std::pair<Triple, Maker>> m_Patches;
};
} // namespace itk::ocrdir
