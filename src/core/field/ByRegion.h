#pragma once

#include "grid/Regions.h"
#include "itkOCRDIRRegistration.h"

// A field whose regions slide is a smooth map within each. The cells that straddle two regions belong to neither.

namespace itk::ocrdir
{
/** As CheckField, of the whole grid. The indicator is NaN where a node has no cell within its region. */
FoldSummary
CheckByRegion(const FieldView & field, const Regions & regions, Criterion criterion, float * indicator = nullptr);

/** As RepairField. A region without a flaw is left as it is. */
RepairSummary
RepairByRegion(const FieldView & field,
               const Regions & regions,
               const FoldTest & test,
               const NodePredicate & pinned = {});
} // namespace itk::ocrdir
