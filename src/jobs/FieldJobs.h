#pragma once

#include "formats/Field.h"
#include "itkOCRDIRFolds.h"
#include "jobs/Job.h"

// These run inside Context::Run.

namespace itk::ocrdir
{
/** The object that `check --json` prints. `map`, if given, receives the indicator image. */
Json
Check(const Image & displacements, Criterion criterion, Image * map = nullptr);

Json
Describe(const FoldSummary & summary, const Geometry & grid, Criterion criterion);

/** Repair in place, so that the field passes in the convention that it is stored in. */
Json
Repair(Field & field, Criterion criterion, double minimumJacobian, std::optional<Image> mask);

/** The inverse on `grid`, with its residual in `summary`. Throws if the field is not fold-free. */
Image
Invert(const Image & displacements, const Image & like, Json & summary);

/** The header of what Apply returns. Labels and colours keep their type, and all else becomes float. */
Image
AppliedHeader(const Geometry & grid, const Image & image, bool labels);

/** Warp every channel and volume of an image onto the field's grid. */
Image
Apply(const Image & displacements, Image image, bool labels, std::optional<double> fill);

/** Send fixed points to moving points, or back. */
std::vector<Vector3>
MapPoints(const Image & displacements,
          const std::vector<Vector3> & points,
          bool inverse,
          std::vector<std::string> & warnings);

void
RequireSameDimension(const Image & image, const Geometry & grid, const std::string & other);
} // namespace itk::ocrdir
