#pragma once

#include "solve/Execute.h"

namespace itk::ocrdir
{
/** The deformable stage: the paper's algorithm on each level of the pyramid in turn. It goes on from the outcome's
 * map, under its linear part. */
void
Deform(Pair & pair,
       const Plan & plan,
       const RegistrationObserver & observer,
       const Assembler & assemble,
       Outcome & outcome);
} // namespace itk::ocrdir
