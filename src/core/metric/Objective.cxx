#include "metric/Objective.h"

namespace itk::ocrdir
{
double
Objective::Evaluate(const Volume * displacement)
{
  double value = 0;
  for (const auto & term : m_Terms)
  {
    const double mean = term->Evaluate(m_Linear, displacement);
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
} // namespace itk::ocrdir
