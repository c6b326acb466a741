#include "registration/Reference.h"

#include "analysis/ShiftSearch.h"
#include "metric/OrientationCorrelation.h"
#include "grid/Parallel.h"
#include "grid/Regions.h"
#include "plan/Constants.h"
#include "solve/Execute.h"

#include <atomic>

namespace itk::ocrdir
{
namespace
{
double
ThumbnailSpacing(const Pyramid & pyramid)
{
  return pyramid.SpacingFor(static_cast<std::size_t>(1.5 * tuned::ThumbnailVoxels));
}

/** The voxels of the background round a solid subject, and of its rim. None if the subject is scattered, as cells are.
 */
Region
OutlineOf(const ScalarImage & image)
{
  Pyramid pyramid(image);
  const ScalarImage & small = pyramid.WithSpacing(ThumbnailSpacing(pyramid));
  const Geometry & grid = small.grid;
  std::vector<float> faces{ 0 };
  ForEachNode({ {}, grid.size }, [&](const Index3 & node) {
    OnFace(node, grid.size) && !std::isnan(small.values.At(node)) ? faces.push_back(small.values.At(node)) : void();
  });
  std::sort(faces.begin(), faces.end());
  const Region tissue(grid.size, [&](const Index3 & node) {
    return std::abs(small.values.At(node) - faces[faces.size() / 2]) > tuned::TissueContrast;
  });
  const Region round = Region(grid.size, [&](const Index3 & node) { return !tissue.Has(node); }).Outer().Grown(2);
  const double inside =
    Region(grid.size, [&](const Index3 & node) { return tissue.Has(node) && !round.Has(node); }).Members();
  const Affine toSmall = Inverse(grid.indexToPoint) * image.grid.indexToPoint;
  const bool solid = inside > tuned::CutShare * tissue.Members();
  return Region(image.grid.size, [&](const Index3 & node) {
    const Vector3 index = toSmall(ToVector(node));
    return solid && (!Covers(grid.size, index) || round.HasNearest(index));
  });
}

ScalarImage
Without(const Region & outline, ScalarImage image)
{
  ForEachNode({ {}, image.grid.size }, [&](const Index3 & node) {
    image.values.At(node) = outline.Has(node) ? Excluded : image.values.At(node);
  });
  return image;
}

/** An image with all the levels that a volume will ask for. Each volume's copy of the pyramid shares them. */
struct Reduced
{
  explicit Reduced(ScalarImage whole)
    : image(std::move(whole))
    , pyramid(image)
  {
    pyramid.WithSpacing(pyramid.SpacingFor(static_cast<std::size_t>(tuned::FewestVoxels)));
  }

  ScalarImage image;
  Pyramid pyramid;
};

struct Target
{
  Target(ScalarImage image, ScalarImage inside)
    : whole(std::move(image))
    , inner(std::move(inside))
  {}

  Reduced whole;
  Reduced inner;
};

/** A fit of one volume to one reference. */
struct Trial
{
  Outcome outcome;
  double evidence = 0;
  bool plain = false;
};

/** Inside the outline, since any two outlines are alike. Noise hides the edges of a dim image on the finer scales, so
 * the evidence is the sum over three, and the fit is plainly right if it is so on any. */
void
Judge(Pyramid inner, Pyramid & moving, Trial & trial)
{
  const double finest = ThumbnailSpacing(inner);
  const Geometry & grid = inner.WithSpacing(finest).grid;
  const ScalarImage warped{ grid, Warped(grid, moving.WithSpacing(finest), trial.outcome.View()) };
  Both<Pyramid> scales{ Pyramid(inner.WithSpacing(finest)), Pyramid(warped) };
  for (const int shrink : { 1, 2, 4 })
  {
    const ScalarImage & fixed = scales[0].WithSpacing(shrink * finest);
    if (shrink == 1 || static_cast<double>(Count(fixed.grid.size)) >= tuned::FewestVoxels / 2)
    {
      const auto figures = OrientationCorrelation(fixed, scales[1].WithSpacing(shrink * finest))({});
      const auto [correlation, sameSign, overlap] = tuned::PlainlyRight;
      trial.evidence += figures.correlation;
      trial.plain = trial.plain || (!trial.outcome.stall && figures.correlation > correlation / 2 &&
                                    figures.sameSign > sameSign && figures.overlap > overlap / 2);
    }
  }
}

/** Whether a part of the subject stays much brighter or darker once it is aligned by its structure. */
bool
ContrastChanges(Pyramid fixed, Pyramid moving, const Affine & linear)
{
  const double spacing = ThumbnailSpacing(fixed);
  const ScalarImage & small = fixed.WithSpacing(spacing);
  const Solution run = RegisterCoarsely(small, moving.WithSpacing(spacing), linear, Candidate::Structure);
  const ScalarImage warped{ small.grid, Warped(small.grid, moving.WithSpacing(spacing), run.View()) };
  Both<Pyramid> both{ Pyramid(small), Pyramid(warped) };
  const Volume & before = both[0].WithSpacing(4 * spacing).values;
  const Volume & after = both[1].WithSpacing(4 * spacing).values;
  const Region changed(before.Size(), [&](const Index3 & node) {
    return std::abs(before.At(node) - after.At(node)) > tuned::Enhancement[0];
  });
  return changed.Members() > tuned::Enhancement[1] * static_cast<double>(Count(before.Size()));
}
} // namespace

struct Reference::State
{
  void
  Add(const ImageSource & image, std::size_t place)
  {
    const auto prepared = [&] { return PrepareImage(image, inputs.fixedMask, "Fixed"); };
    targets.insert(targets.begin() + static_cast<std::ptrdiff_t>(place),
                   std::make_shared<Target>(prepared(), Without(outline, prepared())));
  }

  ScalarImage
  Prepared(const ImageSource & volume, bool inner) const
  {
    ScalarImage image = PrepareImage(volume, std::nullopt, "Moving");
    return inner ? Without(outline, std::move(image)) : std::move(image);
  }

  Trial
  Fit(const Target & target, const ScalarImage & image, const Affine & start, bool inner) const
  {
    // Under a deformation the linear part only stands for the subject's pose.
    Pair pair((inner ? target.inner : target.whole).pyramid, Pyramid(image),
              { plan.affine ? start : Affine{}, DegreesOfFreedom::Rigid });
    pair.mustOverlap = false;
    Trial trial{ Execute(pair, plan) };
    Judge(target.inner.pyramid, pair.moving, trial);
    return trial;
  }

  /** From the neighbour; and, if that leaves any doubt, from the best of all shifts too. */
  Trial
  Follow(const ScalarImage & image, const Affine & start, bool inner) const
  {
    const Target & target = *targets.front();
    Trial near = Fit(target, image, start, inner);
    if (!plan.affine || (near.plain && near.evidence > 2 * tuned::PlainlyRight[0]))
    {
      return near;
    }
    Pyramid fixed = (inner ? target.inner : target.whole).pyramid;
    Pyramid moving(image);
    const double spacing = 2 * ThumbnailSpacing(fixed);
    const Vector3 center = Center(image.grid);
    for (const Pose & peak : ShiftSearch(fixed.WithSpacing(spacing), center, moving.WithSpacing(spacing)).Peaks({}, 1))
    {
      if (Norm(peak.map(center) - near.outcome.linear(center)) > spacing)
      {
        Trial shifted = Fit(target, image, peak.map, inner);
        near = tuned::MoreFreedom.Holds(shifted.evidence, near.evidence) ? std::move(shifted) : std::move(near);
      }
    }
    return near;
  }

  Placement
  Accept(Trial trial) const
  {
    return { plan.model == Model::Deformable ? Assembler(inputs, plan).Keep(std::move(trial.outcome))
                                             : CompactMap{ trial.outcome.linear, nullptr },
             {} };
  }

  Placement
  Search(const ImageSource & volume) const
  {
    RegistrationInputs pair = inputs;
    pair.moving = volume;
    Placement placement{ {}, {}, true };
    RegistrationObserver observer;
    observer.finished = [&](CompactMap map) { placement.map = std::move(map); };
    const RegistrationReport report = Register(pair, options, observer, OwnedField(volume.grid).view);
    placement.map.expand = plan.model == Model::Deformable ? placement.map.expand : nullptr;
    return report.doubts.empty() ? placement : Placement{ {}, report.doubts.front().message };
  }

  Placement
  Place(const ImageSource & volume, const Affine & start) const
  {
    const ScalarImage image = Prepared(volume, outlineStands);
    Trial near = Follow(image, start, outlineStands);
    if (near.plain)
    {
      return Accept(std::move(near));
    }
    for (auto further = std::next(targets.begin()); further != targets.end(); ++further)
    {
      if (Trial trial = Fit(**further, image, start, outlineStands); trial.plain)
      {
        return Accept(std::move(trial));
      }
    }
    Placement placement = Search(volume);
    Trial searched{ { { placement.map.linear, {}, image.grid } } };
    Pyramid moving(image);
    Judge(targets.front()->inner.pyramid, moving, searched);
    if (placement.doubt.empty() && plan.model != Model::Deformable &&
        tuned::RescaledWin.Holds(near.evidence / 3, searched.evidence / 3))
    {
      return {
        {}, "a search of all poses and a fit from its neighbour disagree; give a mask, or a reference that is like it"
      };
    }
    return placement;
  }

  RegistrationInputs inputs;
  Options options;
  Plan plan;
  Region outline;
  bool outlineStands = false;
  std::vector<std::shared_ptr<const Target>> targets{}; // the reference, and then the further ones from the latest on
};

Reference::Reference(const ImageSource & image, const std::optional<ImageSource> & mask, const Options & options)
{
  const Plan plan = MakeSeriesPlan(image.grid, options);
  const Region outline = OutlineOf(PrepareImage(image, std::nullopt, "Fixed"));
  m_State = std::make_shared<State>(State{ { image, image, mask }, options, plan, outline });
  Replace(image);
}

void
Reference::Examine(const std::vector<ImageSource> & samples)
{
  State & state = *m_State;
  const bool testsOutline = state.outline.Members() > 0 && state.plan.inferMissing;
  const bool testsContrast =
    state.plan.model == Model::Deformable && state.options.plan.empty() && state.options.chosen.count("metric") == 0;
  State rigid{ state.inputs, {}, {}, state.outline, false, state.targets };
  rigid.options.Choose("model", Model::Rigid);
  rigid.plan = MakeSeriesPlan(state.inputs.fixed.grid, rigid.options);
  std::atomic<bool> stands = false;
  std::atomic<bool> changes = false;
  ParallelFor(testsOutline || testsContrast ? static_cast<int>(samples.size()) : 0, [&](int i) {
    try
    {
      const ScalarImage image = state.Prepared(samples[i], false);
      const Trial whole = rigid.Follow(image, {}, false);
      const Trial inner = testsOutline ? rigid.Follow(state.Prepared(samples[i], true), {}, true) : Trial{};
      if (inner.plain && tuned::StandingOutline.Holds(inner.evidence, whole.evidence))
      {
        stands = true;
      }
      if (testsContrast && whole.plain &&
          ContrastChanges(state.targets.front()->whole.pyramid, Pyramid(image), whole.outcome.linear))
      {
        changes = true;
      }
    }
    catch (const Error &)
    {
      return; // the volume is ruined, which its own turn will say
    }
  });
  state.outlineStands = stands;
  if (changes)
  {
    // Correlation would shrink what has become bright, and so erase the enhancement.
    state.options.Choose("metric", MetricKind::Structure);
    state.plan = MakeSeriesPlan(state.inputs.fixed.grid, state.options);
  }
}

const Plan &
Reference::UsedPlan() const
{
  return m_State->plan;
}

void
Reference::Replace(const ImageSource & image)
{
  m_State->inputs.fixed = image;
  m_State->targets.clear();
  m_State->Add(image, 0);
}

void
Reference::Remember(const ImageSource & aligned)
{
  constexpr std::size_t most = 3;
  auto & targets = m_State->targets;
  m_State->Add(aligned, 1);
  targets.size() > most + 1 ? targets.pop_back() : void();
}

Placement
Reference::Place(const ImageSource & volume, const Affine & start) const
{
  try
  {
    return m_State->Place(volume, start);
  }
  catch (const Error & error)
  {
    if (error.input != "MovingImage")
    {
      throw;
    }
    return { {}, error.what() };
  }
}

Both<Vector3>
RigidParameters(const Affine & map, const Vector3 & center)
{
  const Matrix3 r = NearestRotation(map.matrix);
  return { map(center) - center,
           { std::atan2(r[2][1], r[2][2]), std::asin(std::clamp(-r[2][0], -1.0, 1.0)), std::atan2(r[1][0], r[0][0]) } };
}
} // namespace itk::ocrdir
