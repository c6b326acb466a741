#include "registration/Reference.h"

#include "linear/LinearFit.h"
#include "plan/Constants.h"
#include "quality/Assess.h"
#include "solve/Execute.h"

namespace itk::ocrdir
{
struct Reference::State
{
  State(const ImageSource & image, const std::optional<ImageSource> & mask, Options chosen)
    : inputs{ image, image, mask }
    , options(std::move(chosen))
    , plan(MakeSeriesPlan(image.grid, options))
    , picture(PrepareImage(image, mask, "Fixed"))
    , pyramid(picture)
  {
    // Each volume works on a copy of the pyramid, which shares the levels made here.
    const int coarsest =
      std::max(plan.levels.front().shrink, plan.linearShrinkFactors.empty() ? 1 : plan.linearShrinkFactors.front());
    pyramid.WithSpacing(coarsest * FinestSpacing(picture.grid));
  }

  std::optional<CompactMap>
  Follow(const ImageSource & volume, const Affine & start) const
  {
    const ScalarImage image = PrepareImage(volume, std::nullopt, "Moving");
    // Under a deformation the linear part only stands for the subject's pose.
    Pair pair(pyramid, Pyramid(image), { plan.affine ? start : Affine{}, DegreesOfFreedom::Rigid });
    pair.mustOverlap = false;
    Outcome outcome = Execute(pair, plan);
    const double spacing = pair.fixed.SpacingFor(static_cast<std::size_t>(1.5 * tuned::ThumbnailVoxels));
    const OrientationCorrelation::Figures figures =
      OrientationCorrelation(pair.fixed.WithSpacing(spacing), pair.moving.WithSpacing(spacing))(outcome.View());
    if (!IsPlainlyRight(figures) || outcome.stall)
    {
      return std::nullopt;
    }
    return plan.model == Model::Deformable ? Assembler(inputs, plan).Keep(std::move(outcome))
                                           : CompactMap{ outcome.linear, nullptr };
  }

  Placement
  Search(const ImageSource & volume) const
  {
    RegistrationInputs pair = inputs;
    pair.moving = volume;
    Placement placement;
    RegistrationObserver observer;
    observer.finished = [&](CompactMap map) { placement.map = std::move(map); };
    Volume unused(picture.grid.size, picture.grid.dimension);
    FieldView field = unused.AsField();
    field.grid = picture.grid;
    const RegistrationReport report = Register(pair, options, observer, field);
    placement.map.expand = plan.model == Model::Deformable ? placement.map.expand : nullptr;
    return report.doubts.empty() ? placement : Placement{ {}, report.doubts.front().message };
  }

  RegistrationInputs inputs;
  Options options;
  Plan plan;
  ScalarImage picture;
  Pyramid pyramid;
};

Reference::Reference(const ImageSource & image, const std::optional<ImageSource> & mask, const Options & options)
  : m_State(std::make_shared<State>(image, mask, options))
{}

Placement
Reference::Place(const ImageSource & volume, const Affine & start) const
{
  try
  {
    std::optional<CompactMap> map = m_State->Follow(volume, start);
    return map ? Placement{ std::move(*map), {} } : m_State->Search(volume);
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
