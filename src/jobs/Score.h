#pragma once

#include "itkOCRDIRRegistration.h"
#include "jobs/Transforms.h"

namespace itk::ocrdir
{
/** The object that `score --json` prints. Surfaces take longer than the rest. Runs inside Context::Run. */
Json
Score(const Transforms & transforms,
      const std::optional<Both<Image>> & labels,
      const std::vector<Both<Vector3>> & points,
      bool surfaces,
      Warnings & warnings);
} // namespace itk::ocrdir
