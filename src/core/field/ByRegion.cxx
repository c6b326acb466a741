#include "field/ByRegion.h"

#include "grid/Parallel.h"

namespace itk::ocrdir
{
namespace
{
constexpr int Margin = 4; // nodes round a region

template <typename Visit>
void
ForAllNodes(const Index3 & size, const Visit & visit)
{
  ForEachRow(size, [&](int y, int z) { ForEachNode({ { 0, y, z }, { size[0], y + 1, z + 1 } }, visit); });
}

/** One region's part of a field, in its box, and NaN round it. */
OwnedField
PartOf(const FieldView & field, const Regions & regions, int region, const Box & box)
{
  OwnedField part(Cropped(field.grid, box));
  ForAllNodes(part.view.grid.size, [&](const Index3 & node) {
    const Index3 whole = Uncropped(node, box);
    const Vector3 u = field.Get(whole);
    part.view.Set(node, regions.At(whole) == region && IsValid(u) ? u : Vector3{ NAN, NAN, NAN });
  });
  return part;
}

/** Replace NaN by a smooth continuation of the rest: that of a copy at half the size, and a few sweeps of Jacobi's. */
void
Continue(Volume & values)
{
  const Index3 size = values.Size();
  if (Count(size) == 1)
  {
    std::isnan(values.At({})) ? values.Fill(0) : void();
    return;
  }
  Volume half({ (size[0] + 1) / 2, (size[1] + 1) / 2, (size[2] + 1) / 2 }, values.Channels());
  ForAllNodes(half.Size(), [&](const Index3 & node) {
    const Index3 first{ 2 * node[0], 2 * node[1], 2 * node[2] };
    Vector3 sum{};
    double count = 0;
    ForEachNode(
      { first, { std::min(first[0] + 2, size[0]), std::min(first[1] + 2, size[1]), std::min(first[2] + 2, size[2]) } },
      [&](const Index3 & fine) {
        sum = std::isnan(values.At(fine)) ? sum : sum + values.VectorAt(fine);
        count += std::isnan(values.At(fine)) ? 0 : 1;
      });
    for (int c = 0; c < half.Channels(); ++c)
    {
      half.At(node, c) = count > 0 ? static_cast<float>(sum[c] / count) : Excluded;
    }
  });
  Continue(half);
  std::vector<std::uint8_t> free(Count(size));
  ForAllNodes(size, [&](const Index3 & node) {
    free[NodeNumber(size, node)] = std::isnan(values.At(node)) ? 1 : 0;
    for (int c = 0; free[NodeNumber(size, node)] != 0 && c < values.Channels(); ++c)
    {
      values.At(node, c) = half.At({ node[0] / 2, node[1] / 2, node[2] / 2 }, c);
    }
  });
  // Red and black nodes take turns, so no thread reads what another writes.
  for (int sweep = 0; sweep < 8; ++sweep)
  {
    ForAllNodes(size, [&](const Index3 & node) {
      if ((node[0] + node[1] + node[2] + sweep) % 2 == 0 && free[NodeNumber(size, node)] != 0)
      {
        Vector3 sum{};
        double count = 0;
        ForEachNeighbor(node, size, [&](const Index3 & other) { sum = sum + values.VectorAt(other), ++count; });
        for (int c = 0; c < values.Channels(); ++c)
        {
          values.At(node, c) = static_cast<float>(sum[c] / count);
        }
      }
    });
  }
}

std::size_t
CountInvalid(const FieldView & field, const Regions & regions, int region, const Box & box)
{
  const Index3 size = Cropped(field.grid, box).size;
  return static_cast<std::size_t>(SumBlocks(size, [&](const RowBlock & block) {
    std::array<double, 1> count{};
    for (const auto [y, z] : block)
    {
      for (Index3 node = Uncropped({ 0, y, z }, box); node[0] < box.end[0]; ++node[0])
      {
        count[0] += regions.At(node) == region && !IsValid(field.Get(node)) ? 1 : 0;
      }
    }
    return count;
  })[0]);
}
} // namespace

FoldSummary
CheckByRegion(const FieldView & field, const Regions & regions, Criterion criterion, float * indicator)
{
  FoldSummary whole;
  for (int region = 0; region < regions.Size(); ++region)
  {
    const Box box = regions.BoxOf(region, 1);
    const OwnedField part = PartOf(field, regions, region, box);
    const Index3 & size = part.view.grid.size;
    std::vector<float> values(indicator != nullptr ? Count(size) : 0);
    FoldSummary summary =
      CheckField(part.view, criterion, { {}, size }, indicator != nullptr ? values.data() : nullptr);
    summary.invalid = CountInvalid(field, regions, region, box);
    summary.indicatorNode = Uncropped(summary.indicatorNode, box);
    whole.Merge(summary);
    ForEachNode({ {}, indicator != nullptr ? size : Index3{} }, [&](const Index3 & node) {
      if (const Index3 at = Uncropped(node, box); regions.At(at) == region)
      {
        indicator[NodeNumber(field.grid.size, at)] = values[NodeNumber(size, node)];
      }
    });
  }
  return whole;
}

RepairSummary
RepairByRegion(const FieldView & field, const Regions & regions, const FoldTest & test, const NodePredicate & pinned)
{
  RepairSummary total;
  for (int region = 0; region < regions.Size(); ++region)
  {
    const Box box = regions.BoxOf(region, Margin);
    OwnedField part = PartOf(field, regions, region, box);
    const Box all{ {}, part.view.grid.size };
    const FoldSummary found = CheckField(part.view, test.criterion, all);
    if (found.folds + CountInvalid(field, regions, region, box) == 0 && found.indicatorMinimum >= test.floor)
    {
      continue;
    }
    Continue(part.storage);
    const auto isPinned = [&](const Index3 & node) {
      return regions.At(Uncropped(node, box)) == region && pinned(Uncropped(node, box));
    };
    RepairField(part.view, test, pinned ? NodePredicate(isPinned) : NodePredicate());
    ForEachNode(all, [&](const Index3 & node) {
      const Index3 at = Uncropped(node, box);
      const Vector3 before = field.Get(at);
      const double move = Norm(part.view.Get(node) - before);
      // The part is of floats, and the field may not be.
      if (regions.At(at) == region && !(move <= 2e-7 * Norm(before) && IsValid(before)))
      {
        total = { total.nodesMoved + 1, std::max(total.largestMove, IsValid(before) ? move : 0) };
        field.Set(at, part.view.Get(node));
      }
    });
  }
  return total;
}

InverseSummary
InvertSliding(const FieldView & field,
              const ImageSource & fixedLabels,
              const std::optional<ImageSource> & movingLabels,
              const FieldView & inverse)
{
  const Regions from(fixedLabels, field.grid, "FixedSlidingLabels");
  const Geometry & grid = inverse.grid;
  const std::optional<Regions> to =
    movingLabels ? std::optional(Regions(*movingLabels, grid, "MovingSlidingLabels")) : std::nullopt;
  Volume found(grid.size, 2); // each node's label, and its residual
  // The rest comes first, and takes whatever no other region claims.
  for (int region = 0; region < from.Size(); ++region)
  {
    OwnedField part = PartOf(field, from, region, from.BoxOf(region, Margin));
    Continue(part.storage);
    const Chain map{ PointMap(part.view) };
    ForEachRow(grid.size, [&](int y, int z) {
      std::optional<Vector3> last;
      for (Index3 node{ 0, y, z }; node[0] < grid.size[0]; ++node[0])
      {
        if (to && region > 0 && to->LabelOf(to->At(node)) != from.LabelOf(region))
        {
          last.reset();
          continue;
        }
        const Vector3 target = grid.indexToPoint(ToVector(node));
        const Vector3 point = last.emplace(map.Invert(target, last).point);
        if (to || region == 0 || from.AtPoint(point) == region)
        {
          inverse.Set(node, point - target);
          found.At(node, 0) = static_cast<float>(from.LabelOf(region));
          found.At(node, 1) = map.Reaches(point) ? static_cast<float>(Norm(map(point) - target)) : Excluded;
        }
      }
    });
  }
  const ImageSource labels{ grid, [&](std::size_t row, float * values) {
                             std::copy_n(
                               found.Row(static_cast<int>(row % grid.size[1]), static_cast<int>(row / grid.size[1])),
                               grid.size[0], values);
                           } };
  RepairByRegion(inverse, Regions(labels, grid, "FixedSlidingLabels"), {});
  InverseSummary summary;
  double count = 0;
  ForEachNode({ {}, grid.size }, [&](const Index3 & node) {
    if (const double residual = found.At(node, 1); !std::isnan(residual))
    {
      summary = { summary.meanResidual + (residual - summary.meanResidual) / ++count,
                  std::max(summary.largestResidual, residual) };
    }
  });
  return summary;
}
} // namespace itk::ocrdir
