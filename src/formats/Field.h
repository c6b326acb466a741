#pragma once

#include "formats/Image.h"

#include <optional>

namespace itk::ocrdir
{
/** NIfTI's intent codes for fields. */
constexpr int DisplacementIntent = 1006;
constexpr int VectorIntent = 1007;

/** What the numbers of a field mean (docs/fields.md). */
enum class Convention
{
  Itk,      // displacements in physical units: LPS, or RAS under NIfTI's intent 1006
  Voxel,    // displacements in voxels, along the grid's axes
  NiftyReg, // positions in RAS, or displacements where NiftyReg's header says so
};

std::ostream &
operator<<(std::ostream & out, Convention convention);

/** A view of a float or double image whose channels are LPS displacements. */
inline FieldView
ViewOfField(const Image & field)
{
  return FieldView::Interleaved(field.grid, field.data.get(), field.type == Scalar::Float64);
}

/** A field as some tool stored it, and its translation to and from ours. */
class Field
{
public:
  /** Throws if the image is no field, or if its convention is neither given nor certain from its header. */
  Field(Image stored, std::optional<Convention> convention);

  const Geometry &
  Grid() const
  {
    return m_Grid;
  }
  const std::string &
  Name() const
  {
    return m_Stored.name;
  }

  /** Of memory, to hold the field and its translation. */
  double
  Bytes() const
  {
    return m_Stored.ClaimedBytes() * (IsOurs() ? 1 : 3);
  }

  /** In LPS, on Grid(). Where no translation is needed these are the stored pixels themselves. */
  Image
  Displacements();

  /** Take over the nodes of `displacements` that differ. Returns whether what is stored is now exactly that. */
  bool
  Update(const Image & displacements);

  /** In the convention and with the header that it came in, as far as the format of `path` can mark them. */
  Image
  Stored(const Path & path = ".nii");

private:
  bool
  IsOurs() const;
  FieldView
  StoredView();
  Vector3
  Translate(const FieldView & stored, const Index3 & node) const;

  Image m_Stored;
  Geometry m_Grid;
  Convention m_Convention;
  Affine m_ToLps;
  bool m_Positions = false;
};
} // namespace itk::ocrdir
