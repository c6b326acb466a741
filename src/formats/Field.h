#pragma once

#include "formats/Image.h"

#include <optional>

namespace itk::ocrdir
{
/** NIfTI's intent codes. */
constexpr int MatrixIntent = 1004;
constexpr int TensorIntent = 1005;
constexpr int DisplacementIntent = 1006;
constexpr int VectorIntent = 1007;
constexpr int FnirtIntent = 2006;

inline bool
MarkedAs(const Image & image, int intent)
{
  return image.nifti && image.nifti->intent == intent;
}

/** What the numbers of a field mean (docs/fields.md). */
enum class Convention
{
  Itk,      // displacements in physical units: LPS, or RAS under NIfTI's intent 1006
  Voxel,    // displacements in voxels, along the grid's axes
  NiftyReg, // positions in RAS, or displacements where NiftyReg's header says so
  Torch,    // as Voxel, from the last axis to the first
  Fsl,      // displacements or positions in the scaled voxels of the two images
  Spm,      // positions in RAS
};

std::ostream &
operator<<(std::ostream & out, Convention convention);

/** From voxels to FSL's coordinates: scaled by the spacing, with x reversed if the grid is right-handed. */
Affine
ToFsl(const Geometry & grid);

/** A view of a float or double image whose channels are LPS displacements. */
inline FieldView
ViewOfField(const Image & field)
{
  return FieldView::Interleaved(field.grid, field.data.get(), field.type == Scalar::Float64);
}

/** Every convention is linear: the displacement at a node is ofValue(stored vector) + ofNode(node). */
struct Coding
{
  Affine ofValue;
  Affine ofNode = Scaling({});
};

/** A field as some tool stored it, and its translation to and from ours. */
class Field
{
public:
  /** Throws if the image is no field, or if its convention is neither given nor certain from its header.
   * FSL's convention needs the grid of the moving image. */
  Field(Image stored, std::optional<Convention> convention, const std::optional<Geometry> & moving = std::nullopt);

  /** The convention that is given, or else the one that the header tells. */
  static std::optional<Convention>
  ConventionOf(const Image & stored, std::optional<Convention> given);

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

  /** The same; or, if the file says that it sends moving points to fixed ones, their inverse. */
  Image
  FixedToMoving();

  /** Take over the nodes of `displacements` that differ. Returns whether what is stored is now exactly that. */
  bool
  Update(const Image & displacements);

  /** In the convention and with the header that it came in. */
  const Image &
  Stored() const
  {
    return m_Stored;
  }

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
  std::optional<Geometry> m_Moving;
  Coding m_Coding;
  bool m_Settled = false;
};

/** LPS displacements as a tool of that convention stores them, header and all. */
Image
Encode(const Image & displacements, Convention convention, const std::optional<Geometry> & moving);
} // namespace itk::ocrdir
