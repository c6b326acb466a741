#include "control/Homotopy.h"

#include <algorithm>

namespace itk::ocrdir
{
Density
HomotopyAt(HomotopyKind kind, double t, double g, double determinant)
{
  switch (kind)
  {
    case HomotopyKind::P1:
      return { 1 - t + t * g, g - 1 };
    case HomotopyKind::P2:
      return { std::pow(g, t), std::pow(g, t) * std::log(g) };
    case HomotopyKind::P3:
      return { (1 - t) * determinant + t * g, g - determinant };
    case HomotopyKind::P4:
      break;
  }
  return { g, 0 };
}

double
MassInside(const Vector3 & position, const Index3 & size, const Vector3 & spacing)
{
  const double width =
    std::sqrt(2.0) * 0.01 * std::max({ size[0] * spacing[0], size[1] * spacing[1], size[2] * spacing[2] });
  double mass = 1;
  for (int a = 0; a < 3; ++a)
  {
    const double inside = std::clamp(position[a], 0.0, size[a] - 1.0);
    const double before = inside * spacing[a] / width;
    const double after = (size[a] - 1 - inside) * spacing[a] / width;
    if (OnFace(0, size[a]) && std::min(before, after) < 4)
    {
      mass *= (std::erf(before) + std::erf(after)) / 2;
    }
  }
  return mass;
}
} // namespace itk::ocrdir
