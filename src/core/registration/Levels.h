#pragma once

#include "evidence/Agreement.h"
#include "guide/Guides.h"
#include "itkOCRDIRRegistration.h"
#include "registration/Assembly.h"

namespace itk::ocrdir
{
/** An observer, and what makes the fields that it asks for. */
struct Watch
{
  RegistrationObserver observer;
  Assembler assemble;
};

/** The deformable stage: the paper's algorithm on each level of the pyramid in turn, from `start` and under the
 * report's linear map. The report gets the levels and their steps. */
CoarseMap
Deform(Pyramid & fixed,
       Pyramid & moving,
       Guides & guides,
       const Settings & settings,
       const Watch & watch,
       CoarseMap start,
       RegistrationReport & report);

/** A quick, coarse registration of two thumbnails, to see where an assumption leads. */
class Trial
{
public:
  /** It takes its metrics and their weights from `like`. */
  Trial(const Picture & fixed, const Picture & moving, const Settings & like, const Affine & linear);

  /** It lasts as long as the trial. */
  Mapping
  Result() const
  {
    return { m_Linear, &m_Map.displacement, m_MapGrid };
  }

private:
  Affine m_Linear;
  CoarseMap m_Map;
  Geometry m_MapGrid;
};
} // namespace itk::ocrdir
