#include "registration/Assembly.h"

#include "itkOCRDIRPointMap.h"
#include "itkOCRDIRParallel.h"
#include "fold/Check.h"
#include "fold/FieldEditor.h"
#include "grid/Rows.h"
#include "grid/Sample.h"
#include "grid/Transfer.h"

namespace itk::ocrdir
{
Volume
Regrid(const CoarseMap & map, const Geometry & fixed, const Index3 & factors, bool fixedBoundary)
{
  const Index3 size = Coarsen(fixed.size, factors);
  if (map.displacement.Empty())
  {
    return Volume(size, fixed.dimension);
  }

  const Affine toOld = Inverse(Scaling(ToVector(map.factors))) * Scaling(ToVector(factors));
  Volume result = Resample({ &map.displacement, fixed.dimension, toOld, {}, nullptr, std::nullopt }, size);
  ForEachRow(size, [&](int y, int z) {
    const bool face = fixedBoundary && (OnFace(y, size[1]) || OnFace(z, size[2]));
    for (int c = 0; c < fixed.dimension; ++c)
    {
      float * row = result.Row(y, z, c);
      const auto scale = static_cast<float>(face ? 0 : 1 / toOld.matrix[c][c]);
      std::transform(row, row + size[0], row, [scale](float value) { return scale * value; });
      if (fixedBoundary && OnFace(0, size[0]))
      {
        row[0] = row[size[0] - 1] = 0;
      }
    }
  });
  return result;
}

CoarseMap
Disassemble(const FieldView & field, const Affine & affine)
{
  const Geometry & grid = field.grid;
  const Affine toIndex = Inverse(affine * grid.indexToPoint);
  CoarseMap map{ Volume(grid.size, grid.dimension) };
  const FieldView nodes = map.displacement.AsField();
  ForEachRow(grid.size, [&](int y, int z) {
    for (Index3 node{ 0, y, z }; node[0] < grid.size[0]; ++node[0])
    {
      nodes.Set(node, toIndex(grid.indexToPoint(ToVector(node)) + field.Get(node)) - ToVector(node));
    }
  });
  return map;
}

Assembler::Assembler(const RegistrationInputs & inputs, const Settings & settings)
  : m_Initial(inputs.initialField)
  , m_InitialStorage(inputs.initialStorage)
  , m_Floor(settings.storedFloorShare * settings.indicatorFloor)
  , m_PinFaces(!settings.freeBoundary && !inputs.initialField)
{}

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
    Volume rows = Volume::Rows(grid.size[0], 4);
    const std::array<const float *, 3> shift{ rows.Row(0, 0, 0), rows.Row(0, 0, 1), rows.Row(0, 0, 2) };
    const Vector3 step = linearPart.Linear({ 1, 0, 0 });
    for (const auto [y, z] : block)
    {
      if (!displacement.Empty())
      {
        ProlongRow(displacement, factors, y, z, { 0, grid.size[0] }, rows.Row(0, 0), rows.Pitch(), rows.Row(0, 0, 3));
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
