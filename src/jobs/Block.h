#pragma once

#include "jobs/Registration.h"

// The jobs on one piece of a pair or a field that is too large for memory. They run inside Context::Run.

namespace itk::ocrdir
{
/** The field and the report of the request's `piece`. A block also has `start`, the whole map so far. */
FilterOutput
RegisterBlock(RegistrationRequest request, const std::optional<Image> & start, const Context & context);

/** Judge a box of a piece of a field. The piece's first node is at `offset` in the whole. */
FoldSummary
CheckBlock(const Image & displacements, Criterion criterion, const Box & box, const Index3 & offset);
} // namespace itk::ocrdir
