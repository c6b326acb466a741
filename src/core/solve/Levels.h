#pragma once

#include "solve/Execute.h"
#include "solve/Flowing.h"

namespace itk::ocrdir
{
/** The deformable stage: the paper's algorithm on each level of the pyramid in turn. It goes on from `map`, and
 * leaves the result in `outcome`. */
void
Deform(Pair & pair,
       const Plan & plan,
       const RegistrationObserver & observer,
       const Assembler & assemble,
       Flowing map,
       Outcome & outcome);
} // namespace itk::ocrdir
