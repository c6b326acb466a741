#include "analysis/Pair.h"

namespace itk::ocrdir
{
Pair::Pair(const RegistrationInputs & inputs, const Preprocessing & preprocessing, std::vector<std::string> & warnings)
  : prepared(Prepare(inputs, preprocessing, warnings))
  , fixed(prepared.images[0])
  , moving(prepared.images[1])
  , given(inputs.initialAffine.value_or(Affine{}))
{
  if (!(Determinant(given.matrix) > 0) || !std::isfinite(Norm(given({ 1, 1, 1 }))))
  {
    throw Error("the initial transform mirrors or flattens space, so no fold-free map can start from it",
                "InitialTransform");
  }
  thumbnails.emplace(fixed, moving, prepared.infers);
  pose = preprocessing.poseSearch
           ? FindPose(*thumbnails, prepared.guides, *preprocessing.poseSearch, inputs.initialAffine)
           : LinearFinding{ given };
  missing.emplace(*thumbnails, pose.map);
}

Pair::Pair(Pyramid fixedImage, Pyramid movingImage, const LinearFinding & knownPose)
  : fixed(std::move(fixedImage))
  , moving(std::move(movingImage))
  , pose(knownPose)
{}

void
Pair::LeaveOut(const Both<FillRole> & roles)
{
  for (int side = 0; side < 2 && missing; ++side)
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
  const ScalarImage & small = thumbnails->fixed->At(2, true);
  return FitBias(small, Warped(small.grid, thumbnails->moving->At(2, true), { pose.map }));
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
