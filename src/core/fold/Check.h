#pragma once

#include "itkOCRDIRFolds.h"

namespace itk::ocrdir
{
/** The cells, by their first corner and in memory order, that fail `test` or have an invalid node. */
std::vector<Index3>
FindFailingCells(const FieldView & field, const FoldTest & test);

/** CheckField, with what each tile gave kept, so that a repair need only read the tiles that it concerns. */
class FieldCheck
{
public:
  FieldCheck(const FieldView & field, Criterion criterion, const Box & box, float * indicator = nullptr);

  FoldSummary
  Summary() const;

  /** As FindFailingCells, for a check of the whole field. */
  std::vector<Index3>
  FailingCells(double floor) const;

  /** After these nodes have changed. */
  void
  Update(const std::vector<Index3> & nodes);

private:
  FieldView m_Field;
  Criterion m_Criterion;
  std::vector<Box> m_Tiles;
  std::vector<FoldSummary> m_Parts;
};

/** RepairField, and then what CheckField says of the result. */
FoldSummary
RepairAndProve(const FieldView & field, const FoldTest & test, const NodePredicate & pinned);
} // namespace itk::ocrdir
