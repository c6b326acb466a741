#pragma once

#include "itkOCRDIRFolds.h"
#include "jobs/LabelImages.h"
#include "jobs/Transforms.h"

// These run inside Context::Run.

namespace itk::ocrdir
{
/** The object that `check --json` prints. `map`, if given, receives the indicator image. */
Json
Check(const Image & displacements, Criterion criterion, Image * map = nullptr, const SlidingLabels & sliding = {});

Json
Describe(const FoldSummary & summary, const Geometry & grid, Criterion criterion);

/** Repair in place, so that the field passes in the convention that it is stored in. */
Json
Repair(Field & field,
       Criterion criterion,
       double minimumJacobian,
       std::optional<Image> mask,
       const SlidingLabels & sliding = {});

/** det J at each node, less that of a linear map if one is given; or its logarithm. */
Image
Jacobian(const Image & displacements, bool logarithm, const std::optional<Transforms> & without, Warnings & warnings);

/** The object that `jacobian --labels --json` prints. The labels are in the fixed image's space, on any grid. */
Json
VolumeChange(const Image & displacements,
             const Image & labels,
             const std::optional<Transforms> & without,
             Warnings & warnings);

/** The field in another convention. Warns if rounding to it made a fold. */
Image
ConvertField(Field & field, Convention to, const std::optional<Image> & moving, Warnings & warnings);

/** Throws if it is no field, or would not fit in memory. */
Field
OpenField(const Image & stored, std::optional<Convention> convention, const std::optional<Image> & moving);

FoldSummary
Summarize(const Image & displacements, Criterion criterion = DefaultCriterion, float * map = nullptr);

std::string
DescribeFlaws(const FoldSummary & summary);

void
RequireSameDimension(const Image & image, const Geometry & grid, const std::string & other);
} // namespace itk::ocrdir
