#include "registration/Slab.h"

#include "fold/Check.h"
#include "grid/Volume.h"

namespace itk::ocrdir
{
namespace
{
std::optional<int>
SliceAxis(const Geometry & image, const Geometry & other)
{
  const auto flat = [](const Geometry & grid) { return std::count(grid.size.begin(), grid.size.end(), 1); };
  const auto axis = static_cast<int>(std::find(image.size.begin(), image.size.end(), 1) - image.size.begin());
  return flat(image) == 1 && flat(other) == 0 ? std::optional(axis) : std::nullopt;
}

ImageSource
AsSlab(const ImageSource & slice, int axis)
{
  Vector3 scale{ 1, 1, 1 };
  Vector3 start{};
  scale[axis] = FinestSpacing(slice.grid) / Spacing(slice.grid)[axis];
  start[axis] = -0.5;
  Geometry grid = slice.grid;
  grid.size[axis] = 2;
  grid.indexToPoint = slice.grid.indexToPoint * Scaling(scale) * Translation(start);
  return { grid, [slice, axis, height = grid.size[1]](std::size_t row, float * values) {
            slice.read(axis == 0 ? row : (axis == 1 ? row / 2 : row % height), values);
            values[1] = values[axis == 0 ? 0 : 1];
          } };
}
} // namespace

Slab::Slab(const RegistrationInputs & given)
  : m_Inputs(given)
{
  RegistrationInputs & in = m_Inputs;
  // An initial field has already brought the moving image onto the fixed grid.
  for (int side = 0; side < 2 && !in.initialField; ++side)
  {
    const Geometry & other = (side == 0 ? given.moving : given.fixed).grid;
    m_Axes[side] = SliceAxis((side == 0 ? given.fixed : given.moving).grid, other);
    const auto thicken = [&](ImageSource & source) {
      const std::optional<int> axis = m_Axes[side] ? SliceAxis(source.grid, other) : std::nullopt;
      source = axis ? AsSlab(source, *axis) : source;
    };
    thicken(side == 0 ? in.fixed : in.moving);
    for (auto * mask : { side == 0 ? &in.fixedMask : &in.movingMask, side == 0 ? &in.fixedExclude : &in.movingExclude })
    {
      *mask ? thicken(**mask) : void();
    }
    std::for_each(in.channels.begin(), in.channels.end(), [&](Both<ImageSource> & pair) { thicken(pair[side]); });
    in.guideLabels ? thicken((*in.guideLabels)[side]) : void();
  }
}

CompactMap
Slab::Restore(CompactMap map) const
{
  if (!m_Axes[0] || !map.expand)
  {
    return map;
  }
  return { map.linear, [expand = map.expand, slab = m_Inputs.fixed.grid, axis = *m_Axes[0]](const FieldView & field) {
            Volume storage(slab.size, 3);
            FieldView both = storage.AsField();
            both.grid = slab;
            const Knot knot = expand(both).knot;
            ForEachNode({ {}, field.grid.size }, [&](const Index3 & node) {
              Index3 above = node;
              above[axis] = 1;
              field.Set(node, 0.5 * (both.Get(node) + both.Get(above)));
            });
            FoldSummary proof = RepairAndProve(field, {}, {});
            proof.knot = knot.width > proof.knot.width ? knot : proof.knot;
            return proof;
          } };
}

void
Slab::Restore(Both<std::vector<std::uint8_t>> & marks) const
{
  for (int side = 0; side < 2; ++side)
  {
    if (m_Axes[side] && !marks[side].empty())
    {
      const Index3 & slab = (side == 0 ? m_Inputs.fixed : m_Inputs.moving).grid.size;
      Index3 slice = slab;
      slice[*m_Axes[side]] = 1;
      const std::vector<std::uint8_t> both = std::exchange(marks[side], {});
      ForEachNode({ {}, slice }, [&](const Index3 & node) { marks[side].push_back(both[NodeNumber(slab, node)]); });
    }
  }
}

RegistrationObserver
Slab::Relay(const RegistrationObserver & observer) const
{
  RegistrationObserver relay = observer;
  relay.levelStarted = [this, &observer](int level, const CompactMap & map) {
    observer.levelStarted ? observer.levelStarted(level, Restore(map)) : void();
  };
  relay.stepDone = [this, &observer](const StepRecord & step, double progress, const CompactMap & map) {
    observer.stepDone ? observer.stepDone(step, progress, Restore(map)) : void();
  };
  return relay;
}
} // namespace itk::ocrdir
