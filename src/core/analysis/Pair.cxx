#include "analysis/Pair.h"

namespace itk::ocrdir
{
Pair::Pair(const RegistrationInputs & inputs, const Preprocessing & preprocessing, std::vector<std::string> & warnings)
  : prepared(Prepare(inputs, preprocessing, warnings))
  , fixed(prepared.images[0])
  , moving(prepared.images[1])
  , initial(inputs.initialAffine)
  , m_Search(preprocessing.poseSearch)
{
  const Affine given = initial.value_or(Affine{});
  if (!(Determinant(given.matrix) > 0) || !std::isfinite(Norm(given({ 1, 1, 1 }))))
  {
    throw Error("the initial transform mirrors or flattens space, so no fold-free map can start from it",
                "InitialTransform");
  }
  if (inputs.rigidLabels)
  {
    bodies.emplace(*inputs.rigidLabels, inputs.fixed.grid, "RigidLabels");
  }
  thumbnails.emplace(fixed, moving, prepared.infers, preprocessing.symmetric);
}

Pair::Pair(Pyramid fixedImage, Pyramid movingImage, const LinearFinding & knownPose)
  : fixed(std::move(fixedImage))
  , moving(std::move(movingImage))
  , pose(knownPose)
{}

void
Pair::Place(bool inner)
{
  if (!thumbnails)
  {
    return;
  }
  std::optional<Placing> & found = m_Placings[inner ? 1 : 0];
  if (!found)
  {
    const LinearFinding finding = m_Search ? FindPose(*thumbnails, prepared.guides, *m_Search, initial, inner)
                                           : LinearFinding{ initial.value_or(Affine{}) };
    found = Placing{ finding, MissingParts(*thumbnails, finding.map) };
  }
  pose = found->pose;
  missing = &found->missing;
}

void
Pair::LeaveOut(const Both<FillRole> & roles)
{
  for (int side = 0; side < 2 && missing != nullptr; ++side)
  {
    if (missing->LeaveOut(side, roles[side], prepared.images[side], prepared.leftOut[side]))
    {
      (side == 0 ? fixed : moving).Release();
    }
  }
}

std::optional<BiasField>
Pair::MeasureBias() const
{
  const Direction way = Leading({});
  const ScalarImage & small = way.thumbnails[0]->At(2, true);
  return FitBias(small, Warped(small.grid, way.thumbnails[1]->At(2, true), { way.pose }));
}

Direction
Pair::Directed(const Both<FillRole> & roles, bool reversed) const
{
  Direction way{ reversed };
  for (int side = 0; side < 2; ++side)
  {
    const int place = reversed ? 1 - side : side;
    way.thumbnails[place] = (side == 0 ? thumbnails->fixed : thumbnails->moving).get();
    way.shown[place] = &missing->Shown(side, roles[side]);
  }
  way.pose = way.Oriented(pose.map);
  return way;
}

std::optional<Halfway>
Pair::HalfwayAt(const Affine & linear, bool symmetric) const
{
  return symmetric ? std::optional(Halfway({ fixed.Full().grid, moving.Full().grid }, linear, Lead())) : std::nullopt;
}

void
Pair::CorrectBias()
{
  bias = thumbnails ? MeasureBias() : std::nullopt;
  if (bias)
  {
    RemoveBias(*bias, prepared.images[0]);
    fixed.Release();
  }
}
} // namespace itk::ocrdir
