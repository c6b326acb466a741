#include "registration/Sliding.h"

#include "field/ByRegion.h"
#include "grid/Parallel.h"
#include "plan/Constants.h"

namespace itk::ocrdir
{
namespace
{
using Shared = std::shared_ptr<const Regions>;

/** An image on a box of a grid, from a function of that grid's nodes. */
ImageSource
Drawn(const Geometry & grid, const Box & box, const std::function<float(const Index3 &)> & value)
{
  const Geometry part = Cropped(grid, box);
  return { part, [=](std::size_t row, float * values) {
            for (Index3 node{ 0, static_cast<int>(row % part.size[1]), static_cast<int>(row / part.size[1]) };
                 node[0] < part.size[0]; ++node[0])
            {
              values[node[0]] = value(Uncropped(node, box));
            }
          } };
}

ImageSource
Cropped(const ImageSource & image, const Box & box)
{
  const Geometry part = Cropped(image.grid, box);
  return { part, [=](std::size_t row, float * values) {
            std::vector<float> whole(image.grid.size[0]);
            image.read(RowNumber(image.grid.size, static_cast<int>(row % part.size[1]) + box.begin[1],
                                 static_cast<int>(row / part.size[1]) + box.begin[2]),
                       whole.data());
            std::copy_n(&whole[box.begin[0]], part.size[0], values);
          } };
}

void
RequirePartners(const Both<Shared> & regions)
{
  for (int side = 0; side < 2; ++side)
  {
    for (int region = 1; region < regions[side]->Size(); ++region)
    {
      if (const std::int64_t label = regions[side]->LabelOf(region); regions[1 - side]->Find(label) < 0)
      {
        throw Error("it lacks the sliding label " + std::to_string(label) +
                      " of the other image; give each region one number on both sides",
                    side == 0 ? "MovingSlidingLabels" : "FixedSlidingLabels");
      }
    }
  }
}

RegistrationInputs
InputsOf(int region,
         bool guided,
         const RegistrationInputs & whole,
         const Both<Shared> & regions,
         const std::optional<Regions> & bodies)
{
  RegistrationInputs inputs = whole;
  inputs.slidingLabels.reset();
  inputs.rigidLabels.reset();
  inputs.guideLabels.emplace();
  for (int side = 0; side < 2; ++side)
  {
    const Shared & of = regions[side];
    const int own = of->Find(regions[0]->LabelOf(region));
    const Box box = of->BoxOf(own, tuned::SlidingMargin);
    ImageSource & image = side == 0 ? inputs.fixed : inputs.moving;
    std::optional<ImageSource> & mask = side == 0 ? inputs.fixedMask : inputs.movingMask;
    const NodePredicate given = mask ? Under(*mask, image.grid) : NodePredicate();
    mask = Drawn(image.grid, box,
                 [=](const Index3 & node) { return of->At(node) == own && (!given || given(node)) ? 1 : 0; });
    // The rest's own outline would include the image's faces.
    (*inputs.guideLabels)[side] =
      Drawn(image.grid, box, [=](const Index3 & node) { return (of->At(node) == own) == (own > 0) ? 1 : 0; });
    image = Cropped(image, box);
  }
  auto & points = inputs.guidePoints;
  points.erase(
    std::remove_if(points.begin(), points.end(),
                   [&](const Both<Vector3> & pair) { return std::max(regions[0]->AtPoint(pair[0]), 0) != region; }),
    points.end());
  const Box box = regions[0]->BoxOf(region, tuned::SlidingMargin);
  const auto body = [&bodies, of = regions[0], region](const Index3 & node) {
    return static_cast<float>(of->At(node) == region ? bodies->At(node) : 0);
  };
  bool any = false;
  ForEachNode(bodies ? box : Box{}, [&](const Index3 & node) { any = any || body(node) > 0; });
  inputs.rigidLabels = any ? std::optional(Drawn(whole.fixed.grid, box, body)) : std::nullopt;
  guided ? void() : inputs.guideLabels.reset();
  return inputs;
}

/** Lay each region's map over that of the rest. Each is fold-free on its whole box, so the field is within each. */
void
Overlay(const Regions & regions, const std::vector<CompactMap> & maps, const FieldView & field)
{
  for (int region = 1; region < static_cast<int>(maps.size()); ++region)
  {
    const Box box = regions.BoxOf(region, tuned::SlidingMargin);
    const OwnedField part(Cropped(field.grid, box));
    maps[region].expand(part.view);
    ForEachNode({ {}, part.view.grid.size }, [&](const Index3 & node) {
      regions.At(Uncropped(node, box)) == region ? field.Set(Uncropped(node, box), part.view.Get(node)) : void();
    });
  }
}

/** The Dice coefficient of each region and its partner's preimage, as far as the moving image reaches. The rest gets
 * the least of them. */
std::vector<double>
Landings(const Both<Shared> & regions, const FieldView & field)
{
  std::vector<int> partners(regions[1]->Size());
  for (int region = 0; region < regions[1]->Size(); ++region)
  {
    partners[region] = regions[0]->Find(regions[1]->LabelOf(region));
  }
  std::vector<Both<double>> counts(regions[0]->Size()); // of both together, and of what they share
  const Index3 & size = field.grid.size;
  const auto count = [&](const RowBlock & block) {
    std::vector<Both<double>> part(counts.size());
    for (const auto [y, z] : block)
    {
      for (Index3 node{ y % 2, y, z }; node[0] < size[0]; node[0] += 2)
      {
        if (const int landed = regions[1]->AtPoint(GridMap{ field }(node)); landed >= 0)
        {
          const int own = regions[0]->At(node);
          ++part[own][0];
          ++part[partners[landed]][0];
          part[own][1] += own == partners[landed] ? 2 : 0;
        }
      }
    }
    return part;
  };
  for (const std::vector<Both<double>> & part : MapBlocks(size, count))
  {
    for (std::size_t region = 0; region < part.size(); ++region)
    {
      counts[region] = { counts[region][0] + part[region][0], counts[region][1] + part[region][1] };
    }
  }
  std::vector<double> dice(counts.size());
  std::transform(counts.begin(), counts.end(), dice.begin(),
                 [](const Both<double> & of) { return of[1] / std::max(of[0], 1.0); });
  dice.front() = *std::min_element(dice.begin() + 1, dice.end());
  return dice;
}

std::string
NameOf(const Regions & regions, int region)
{
  return region == 0 ? "outside the sliding regions: "
                     : "sliding region " + std::to_string(regions.LabelOf(region)) + ": ";
}
} // namespace

RegistrationReport
RegisterSliding(const RegistrationInputs & inputs,
                const std::string & plan,
                const RegistrationObserver & observer,
                const FieldView & field)
{
  const Both<Shared> regions{
    std::make_shared<Regions>(inputs.slidingLabels->front(), inputs.fixed.grid, "FixedSlidingLabels"),
    std::make_shared<Regions>(inputs.slidingLabels->back(), inputs.moving.grid, "MovingSlidingLabels")
  };
  RequirePartners(regions);
  const std::optional<Regions> bodies =
    inputs.rigidLabels ? std::optional(Regions(*inputs.rigidLabels, inputs.fixed.grid, "RigidLabels")) : std::nullopt;
  const int count = regions[0]->Size();
  std::vector<CompactMap> maps(count);
  std::vector<RegistrationReport> reports(count);
  const auto run = [&](int region, bool guided) {
    RegistrationInputs part = InputsOf(region, guided, inputs, regions, bodies);
    part.initialAffine = region > 0 ? reports.front().affine : part.initialAffine;
    // An observer sees the rest's map, which alone covers the grid.
    RegistrationObserver relay = observer;
    relay.finished = [&](CompactMap map) { maps[region] = std::move(map); };
    relay.levelStarted = [&](int level, const CompactMap & map) {
      observer.levelStarted ? observer.levelStarted(level, region > 0 ? maps.front() : map) : void();
    };
    relay.stepDone = [&](const StepRecord & step, double progress, const CompactMap & map) {
      observer.stepDone
        ? observer.stepDone(step, guided ? 1 : (region + progress) / count, region > 0 ? maps.front() : map)
        : void();
    };
    try
    {
      reports[region] = Register(part, { {}, {}, plan }, relay, region == 0 ? field : OwnedField(part.fixed.grid).view);
    }
    catch (const Error & error)
    {
      throw Error(NameOf(*regions[0], region) + error.what(), "FixedSlidingLabels");
    }
  };
  std::vector<double> landings(count);
  // First the images alone; then outlines for the regions that missed; and only then for the rest, whose bones they
  // drag.
  for (int round = 0; round < 3 && landings.front() < tuned::GoodLanding; ++round)
  {
    for (int region = 0; region < count; ++region)
    {
      round == 0 || ((region == 0) == (round == 2) && landings[region] < tuned::GoodLanding) ? run(region, round > 0)
                                                                                             : void();
    }
    Overlay(*regions[0], maps, field);
    landings = Landings(regions, field);
  }

  RegistrationReport report = reports.front();
  report.proof = CheckByRegion(field, *regions[0], DefaultCriterion);
  report.guideResiduals.clear();
  for (int region = 1; region < count; ++region)
  {
    report.history.insert(report.history.end(), reports[region].history.begin(), reports[region].history.end());
    for (const Doubt & doubt : reports[region].doubts)
    {
      report.AddDoubt(doubt.reason, NameOf(*regions[0], region) + doubt.message);
    }
    if (landings[region] < tuned::LeastLanding)
    {
      report.AddDoubt("apart", NameOf(*regions[0], region) + "it meets its partner with a Dice of only " +
                                 std::to_string(landings[region]).substr(0, 4) +
                                 ", so regions part or overlap; check that both images are labelled alike");
    }
  }
  if (observer.finished)
  {
    observer.finished({ report.affine, [maps, fixed = regions[0]](const FieldView & into) {
                         maps.front().expand(into);
                         Overlay(*fixed, maps, into);
                         return CheckByRegion(into, *fixed, DefaultCriterion);
                       } });
  }
  return report;
}
} // namespace itk::ocrdir
