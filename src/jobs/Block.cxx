#include "jobs/Block.h"

#include "formats/Field.h"

namespace itk::ocrdir
{
FilterOutput
RegisterBlock(RegistrationRequest request, const std::optional<Image> & start, const Context & context)
{
  if (start && request.piece)
  {
    request.piece->start = ViewOfField(*start);
  }
  return RunFilter(request, context);
}

FoldSummary
CheckBlock(const Image & displacements, Criterion criterion, const Box & box, const Index3 & offset)
{
  FoldSummary summary = CheckField(ViewOfField(displacements), criterion, box);
  for (int a = 0; a < 3; ++a)
  {
    summary.indicatorNode[a] += offset[a];
  }
  return summary;
}
} // namespace itk::ocrdir
