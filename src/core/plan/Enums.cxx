#include "plan/Plan.h"

#include <array>
#include <ostream>

namespace itk
{
namespace
{
template <typename Enum, std::size_t Count>
std::ostream &
Print(std::ostream & out, Enum value, const std::array<const char *, Count> & names)
{
  const auto index = static_cast<std::size_t>(value);
  return out << (index < Count ? names[index] : "invalid");
}
} // namespace

std::ostream &
operator<<(std::ostream & out, OCRDIREnums::Preset value)
{
  return Print(out, value, std::array{ "fast", "default", "accurate", "paper", "longitudinal" });
}
std::ostream &
operator<<(std::ostream & out, OCRDIREnums::Model value)
{
  return Print(out, value, std::array{ "rigid", "similarity", "affine", "deformable" });
}
std::ostream &
operator<<(std::ostream & out, OCRDIREnums::Verdict value)
{
  return Print(out, value, std::array{ "good", "doubtful" });
}
std::ostream &
operator<<(std::ostream & out, OCRDIREnums::Homotopy value)
{
  return Print(out, value, std::array{ "p1", "p2", "p3", "p4" });
}
std::ostream &
operator<<(std::ostream & out, OCRDIREnums::Criterion value)
{
  return Print(out, value, std::array{ "corner", "digital", "interpolated" });
}
std::ostream &
ocrdir::operator<<(std::ostream & out, FillRole value)
{
  return Print(out, value, std::array{ "background", "unmatched", "instrument" });
}
std::ostream &
ocrdir::operator<<(std::ostream & out, Axis value)
{
  return Print(out, value, std::array{ "i", "j", "k", "none" });
}
} // namespace itk
