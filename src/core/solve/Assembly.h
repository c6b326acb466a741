#pragma once

#include "flow/CoarseMap.h"
#include "plan/Plan.h"

#include <optional>

namespace itk::ocrdir
{
/** Makes the stored field from a coarse map: that map, then the linear one, then the initial field if there is one. */
class Assembler
{
public:
  Assembler() = default;
  Assembler(const RegistrationInputs & inputs, const Plan & plan);

  /** The guarantee: whatever came before, the field is proven or mended as it is stored. Returns the proof. */
  FoldSummary
  operator()(const Volume & displacement, const Index3 & factors, const Affine & linear, const FieldView & field) const;

  /** A solution that can make its own field. */
  CompactMap
  Keep(Solution solution) const;

private:
  std::optional<FieldView> m_Initial;
  std::shared_ptr<void> m_InitialStorage;
  double m_Floor = 0;
  bool m_PinFaces = false;
};
} // namespace itk::ocrdir
