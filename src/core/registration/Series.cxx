#include "itkOCRDIRSeries.h"

#include "grid/Smooth.h"
#include "linear/LinearStage.h"
#include "metric/MetricTable.h"
#include "registration/Automatic.h"
#include "registration/Levels.h"
#include "registration/Preparation.h"
#include "registration/Schedule.h"

namespace itk::ocrdir
{
namespace
{
constexpr std::size_t CoarsestVoxels = 6000;
constexpr std::size_t JudgedVoxels = 60000;
constexpr std::size_t FinestVoxels = 400000;

/** Interpolation blurs least at whole shifts, and so draws a fit to them, unless the image is blurred already. */
Picture
Blurred(const Picture & image)
{
  Picture blurred{ image.grid, Volume(image.grid.size) };
  Smooth(image.values, 1, { 0.2, 0.2, 0.2 }, false, blurred.values);
  return blurred;
}
} // namespace

struct Reference::State
{
  State(const ImageSource & image, const std::optional<ImageSource> & mask, const Settings & chosen)
    : inputs{ image, image, mask }
    , given(chosen)
    , settings(Suited(chosen, { true, true, PairKind::Gap::Close }))
    , picture(PrepareImage(image, mask, "Fixed"))
    , blurred(Blurred(picture))
    , pyramid(picture)
    , judged(pyramid.SpacingFor(JudgedVoxels))
  {
    // Every level is made here, so that the threads only read the pyramid.
    for (double spacing = pyramid.SpacingFor(CoarsestVoxels); spacing > 0.99 * pyramid.SpacingFor(FinestVoxels);
         spacing /= 2)
    {
      spacings.push_back(spacing);
      pyramid.WithSpacing(spacing);
    }
    for (const Level & level : Schedule(pyramid, settings))
    {
      pyramid.Level(level.imageFactors);
    }
    pyramid.Share();
  }

  Affine
  Fit(Pyramid & moving, Affine map)
  {
    for (const double spacing : spacings)
    {
      const bool whole = Count(pyramid.Factors(spacing)) == 1;
      const Picture other = whole ? Blurred(moving.Full()) : Picture();
      const Picture & level = whole ? blurred : pyramid.WithSpacing(spacing);
      Objective objective(level.grid, FactorsFor(level.grid, 2 * FinestSpacing(level.grid), 4));
      AddImageTerm(level, whole ? other : moving.WithSpacing(spacing),
                   { MetricUse::Stage::Linear, settings, settings.perLevel.front() }, objective);
      // Under a deformation the linear part only stands for the subject's pose.
      map =
        FitLinear(objective, map, FreedomOf(settings.model == Model::Deformable ? Model::Rigid : settings.model), 12);
    }
    return map;
  }

  std::optional<CompactMap>
  Follow(const ImageSource & volume, const Affine & start)
  {
    const Picture image = PrepareImage(volume, std::nullopt, "Moving");
    Pyramid moving(image);
    RegistrationReport report{ settings.affine ? Fit(moving, start) : Affine{} };
    const auto map = std::make_shared<CoarseMap>();
    const Assembler assemble(inputs, settings);
    if (Guides none; settings.model == Model::Deformable)
    {
      *map = Deform(pyramid, moving, none, settings, {}, {}, report);
    }
    const Volume * const shifts = map->displacement.Empty() ? nullptr : &map->displacement;
    const Agreement::Figures figures = Agreement(pyramid.WithSpacing(judged), moving.WithSpacing(judged))(
      { report.affine, shifts, Coarsen(picture.grid, map->factors) });
    if (!(figures.correlation > 0.6 && figures.sameSign > 0.85 && figures.overlap > 0.5 && report.doubts.empty()))
    {
      return std::nullopt;
    }
    CompactMap result{ report.affine, nullptr };
    if (shifts != nullptr)
    {
      result.expand = [=](const FieldView & field) { assemble(map->displacement, map->factors, result.linear, field); };
    }
    return result;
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
    const RegistrationReport report = Register(pair, given, observer, field);
    placement.map.expand = given.model == Model::Deformable ? placement.map.expand : nullptr;
    return report.doubts.empty() ? placement : Placement{ {}, report.doubts.front().message };
  }

  RegistrationInputs inputs;
  Settings given;
  Settings settings;
  Picture picture;
  Picture blurred;
  Pyramid pyramid;
  double judged;                // the spacing at which a result is judged
  std::vector<double> spacings; // of the linear fit, coarse to fine
};

Reference::Reference(const ImageSource & image, const std::optional<ImageSource> & mask, const Settings & settings)
  : m_State(std::make_shared<State>(image, mask, settings))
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
  // The mean of a matrix and its inverse transpose tends to the nearest rotation.
  Affine turn{ map.matrix, {} };
  for (int round = 0; round < 12; ++round)
  {
    const Matrix3 inverse = Inverse(turn).matrix;
    for (int i = 0; i < 9; ++i)
    {
      turn.matrix[i / 3][i % 3] = (turn.matrix[i / 3][i % 3] + inverse[i % 3][i / 3]) / 2;
    }
  }
  const Matrix3 & r = turn.matrix;
  return { map(center) - center,
           { std::atan2(r[2][1], r[2][2]), std::asin(std::clamp(-r[2][0], -1.0, 1.0)), std::atan2(r[1][0], r[0][0]) } };
}
} // namespace itk::ocrdir
