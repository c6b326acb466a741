#include "metric/Objective.h"

namespace itk::ocrdir
{
double
Objective::Evaluate(const Volume * toMoving, const Volume * toFixed)
{
  double value = 0;
  for (const auto & term : m_Terms)
  {
    const double mean = term->Evaluate({ m_Linear[1], toMoving }, { m_Linear[0], toFixed });
    value += Extent() > 0 ? mean * (term->Extent() / Extent()) : mean;
  }
  return value;
}

void
Objective::Linearize(double unit, Volume & linearization) const
{
  for (const auto & term : m_Terms)
  {
    term->Linearize(unit, term != m_Terms.front(), linearization);
  }
}

void
Objective::BulkModulus(Volume & modulus) const
{
  modulus.Fill(0);
  for (const auto & term : m_Terms)
  {
    term->AddBulkModulus(modulus);
  }
}

void
Objective::Release()
{
  for (const auto & term : m_Terms)
  {
    term->Release();
  }
}
} // namespace itk::ocrdir
