#pragma once

#include "itkOCRDIRRegistration.h"

// One slice has no gradient across its plane, so nothing would move it out of there. Against a volume it is therefore
// registered as a slab of two equal slices, whose middle is the slice.

namespace itk::ocrdir
{
class Slab
{
public:
  explicit Slab(const RegistrationInputs & given);

  /** For any other pair, as given. */
  const RegistrationInputs &
  Inputs() const
  {
    return m_Inputs;
  }

  /** A map of those inputs as one of the inputs that were given. */
  CompactMap
  Restore(CompactMap map) const;

  /** Likewise, what was left out of them. */
  void
  Restore(Both<std::vector<std::uint8_t>> & marks) const;

  /** An observer of those inputs that passes everything on. Both must outlive it. */
  RegistrationObserver
  Relay(const RegistrationObserver & observer) const;

private:
  RegistrationInputs m_Inputs;
  Both<std::optional<int>> m_Axes; // across each image that is such a slice
};
} // namespace itk::ocrdir
