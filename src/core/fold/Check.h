#pragma once

#include "itkOCRDIRFolds.h"

namespace itk::ocrdir
{
/** The cells, by their first corner and in memory order, that fail `test` or have an invalid node. */
std::vector<Index3>
FindFailingCells(const FieldView & field, const FoldTest & test);
} // namespace itk::ocrdir
