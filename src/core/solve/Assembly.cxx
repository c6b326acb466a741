#include "solve/Assembly.h"

#include "itkOCRDIRPointMap.h"
#include "grid/Parallel.h"
#include "fold/Check.h"
#include "fold/FieldEditor.h"
#include "grid/Rows.h"
#include "grid/Transfer.h"

namespace itk::ocrdir
{
Assembler::Assembler(const RegistrationInputs & inputs, const Plan & plan)
  : m_Initial(inputs.initialField)
  , m_InitialStorage(inputs.initialStorage)
  , m_Floor(plan.storedFloorShare * plan.indicatorFloor)
  , m_PinFaces(!plan.freeBoundary && !inputs.initialField)
{}

CompactMap
Assembler::Keep(Solution solution) const
{
  const auto kept = std::make_shared<Solution>(std::move(solution));
  return { kept->linear, [assemble = *this, kept](const FieldView & field) {
            return assemble(kept->map.displacement, kept->map.factors, kept->linear, field);
          } };
}

FoldSummary
Assembler::operator()(const Volume & displacement,
                      const Index3 & factors,
                      const Affine & linear,
                      const FieldView & field) const
{
  const Geometry & grid = field.grid;
  const Affine toMoving = linear * grid.indexToPoint;
  const Affine shiftToMoving = toMoving * Scaling(ToVector(factors));
  const std::optional<PointMap> outer = m_Initial ? std::optional(PointMap(*m_Initial)) : std::nullopt;
  Affine linearPart = toMoving; // from an index to its displacement under the affine map alone
  linearPart.offset = toMoving.offset - grid.indexToPoint.offset;
  for (int r = 0; r < 3; ++r)
  {
    linearPart.matrix[r] = toMoving.matrix[r] - grid.indexToPoint.matrix[r];
  }

  ForEachBlock(grid.size, [&](const RowBlock & block) {
    Volume rows = Volume::Rows(grid.size[0], 3);
    const std::array<const float *, 3> shift{ rows.Row(0, 0, 0), rows.Row(0, 0, 1), rows.Row(0, 0, 2) };
    const Vector3 step = linearPart.Linear({ 1, 0, 0 });
    for (const auto [y, z] : block)
    {
      if (!displacement.Empty())
      {
        ProlongRow(displacement, grid.dimension, factors, y, z, { 0, grid.size[0] }, rows.Row(0, 0), rows.Pitch());
      }
      const Vector3 start = linearPart(ToVector({ 0, y, z }));
      if (!outer && !field.isDouble && field.stride[0] == 3 && field.componentStride == 1)
      {
        StoreShifts(start, step, shiftToMoving.matrix, shift[0], rows.Pitch(), grid.size[0],
                    static_cast<float *>(field.data) + field.Offset({ 0, y, z }));
        continue;
      }
      for (int x = 0; x < grid.size[0]; ++x)
      {
        Vector3 u = start + x * step + shiftToMoving.Linear({ shift[0][x], shift[1][x], shift[2][x] });
        if (outer)
        {
          const Vector3 point = grid.indexToPoint(ToVector({ x, y, z }));
          u = (*outer)(point + u) - point;
        }
        field.Set({ x, y, z }, u);
      }
    }
  });
  const FoldTest test{ DefaultCriterion, m_Floor * std::min(Determinant(linear.matrix), 1.0) };
  return RepairAndProve(field, test, m_PinFaces ? Faces(grid.size) : NodePredicate());
}
} // namespace itk::ocrdir
