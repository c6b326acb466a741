#include "Bindings.h"

#include "formats/Field.h"
#include "formats/LinearFile.h"
#include "grid/Pyramid.h"
#include "jobs/FieldJobs.h"
#include "jobs/Options.h"
#include "jobs/Tile.h"
#include "plan/PlanFile.h"

#include <nlohmann/json.hpp>

#include <cstring>

// The jobs on the tiles of a large pair. What Python only passes on travels as opaque bytes.

namespace itk::ocrdir
{
namespace
{
template <typename T>
nb::bytes
Packed(const T & value)
{
  static_assert(std::is_trivially_copyable_v<T>);
  return nb::bytes(&value, sizeof(value));
}

template <typename T>
T
Unpacked(const nb::bytes & bytes)
{
  T value;
  std::memcpy(&value, bytes.c_str(),
              bytes.size() == sizeof(value) ? sizeof(value) : throw Error("a tile's record is damaged"));
  return value;
}

Geometry
GridOf(int dimension, const Index3 & size, const Vector3 & spacing, const Vector3 & origin = {})
{
  return { dimension, size, Translation(origin) * Scaling(spacing) };
}

/** The field, the figures as JSON, what was left out, the plan, and the record that each tile needs. */
auto
RegisterReduced(const Image & fixed,
                const Image & moving,
                const Options & options,
                int shrink,
                const Index3 & fullSize,
                const Vector3 & fullSpacing,
                const Both<Window> & windows)
{
  ReducedCopy reduced{ shrink, GridOf(fixed.grid.dimension, fullSize, fullSpacing), windows };
  SolverOutput output;
  RunUnlocked(1, [&] { output = RunSolver({ fixed, moving, {}, {}, {}, options }, Interruptible(1), &reduced); });
  Json figures = DescribeVerdict(output.report, output.plan);
  figures["affine_matrix"] = ToRows(output.report.affine, fixed.grid.dimension);
  figures["settings"] = DescribeSettings(output.plan);
  return std::tuple(output.field, Dump(figures), output.leftOut, output.report.plan,
                    Packed(Tile{ shrink, windows, output.report.affine, reduced.bias }));
}

/** Changes `field` in place. */
void
Refine(const Image & fixed,
       const Image & moving,
       const Image & field,
       const std::string & plan,
       int shrink,
       const nb::bytes & record)
{
  auto tile = Unpacked<Tile>(record);
  tile.shrink = shrink;
  RunUnlocked(1, [&] { RefineTile({ fixed.Source(), moving.Source() }, tile, ParsePlan(plan), ViewOfField(field)); });
}

Image
ReduceBox(const Image & image, const Index3 & factors)
{
  Image reduced;
  RunUnlocked(1, [&] { reduced = ReduceTile(image, factors); });
  return reduced;
}

Image
UpsampleBox(const Image & field, const Index3 & size, const Vector3 & spacing, const Vector3 & origin)
{
  Image finer;
  RunUnlocked(1, [&] { finer = UpsampleTile(field, GridOf(field.grid.dimension, size, spacing, origin)); });
  return finer;
}

Index3
FactorsOfLevel(int dimension, const Index3 & size, const Vector3 & spacing, int shrink)
{
  const Geometry grid = GridOf(dimension, size, spacing);
  return PyramidFactors(grid, shrink * FinestSpacing(grid));
}

/** The summary of a box of a tile of a field. The tile's first node is at `offset` in the whole. */
nb::bytes
CheckBox(const Image & displacements,
         const Word & criterion,
         const Index3 & begin,
         const Index3 & end,
         const Index3 & offset)
{
  FoldSummary summary;
  RunUnlocked(1, [&] { summary = CheckTile(displacements, CriterionNamed(criterion), { begin, end }, offset); });
  return Packed(summary);
}

/** `first` is a tile that starts at the whole field's first node. */
std::string
MergeChecks(const std::vector<nb::bytes> & parts, const Image & first, const Word & criterion)
{
  FoldSummary whole;
  for (const nb::bytes & part : parts)
  {
    whole.Merge(Unpacked<FoldSummary>(part));
  }
  return Dump(Describe(whole, first.grid, CriterionNamed(criterion)));
}
} // namespace

void
BindTiles(nb::module_ & module)
{
  const nb::exception<NoOverlap> noOverlap(module, "NoOverlap", PyExc_ValueError);
  module.def("register_reduced", RegisterReduced).def("refine_tile", Refine);
  module.def("reduce_tile", ReduceBox).def("upsample_tile", UpsampleBox);
  module.def("pyramid_factors", FactorsOfLevel).def("robust_window", RobustWindow);
  module.def("check_box", CheckBox).def("merge_checks", MergeChecks);
}
} // namespace itk::ocrdir
