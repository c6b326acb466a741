#pragma once

#include "grid/Volume.h"
#include "itkOCRDIRRegistration.h"

#include <optional>

namespace itk::ocrdir
{
/** A displacement in nodes of the fixed grid coarsened by `factors`. Empty for the identity. */
struct CoarseMap
{
  Volume displacement;
  Index3 factors{ 1, 1, 1 };
};

/** The same map on the fixed grid coarsened by other factors. A fixed boundary stays at zero. */
Volume
Regrid(const CoarseMap & map, const Geometry & fixed, const Index3 & factors, bool fixedBoundary);

/** What is left of a whole map once `affine` is taken out of it: the reverse of Assembler. */
CoarseMap
Disassemble(const FieldView & field, const Affine & affine);

/** Makes the stored field from a coarse map: that map, then the linear one, then the initial field if there is one. */
class Assembler
{
public:
  Assembler() = default;
  Assembler(const RegistrationInputs & inputs, const Settings & settings);

  /** The guarantee: whatever came before, the field is proven or mended as it is stored. Returns the proof. */
  FoldSummary
  operator()(const Volume & displacement, const Index3 & factors, const Affine & linear, const FieldView & field) const;

private:
  std::optional<FieldView> m_Initial;
  std::shared_ptr<void> m_InitialStorage;
  double m_Floor = 0;
  bool m_PinFaces = false;
};
} // namespace itk::ocrdir
