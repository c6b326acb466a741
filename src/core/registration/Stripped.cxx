#include "registration/Stripped.h"

#include "itkOCRDIRParallel.h"

#include <numeric>

namespace itk::ocrdir
{
namespace
{
bool
IsBlank(float value)
{
  return std::abs(value) < 1e-6F;
}

/** Counts of the voxels of one image, by what the other shows there. */
struct Tally
{
  void
  Add(float own, float other)
  {
    if (IsBlank(own))
    {
      ++(other > 0.2F ? blankOnTissue : blankOnGround);
    }
    else
    {
      ++histogram[std::clamp(static_cast<int>(32 * own), 0, 31)];
    }
  }

  /** The backgrounds agree, there is texture to go by, and far more is missing than a misalignment would explain. */
  bool
  IsStrippedBeside(const Tally & other) const
  {
    const double shown = std::accumulate(histogram.begin(), histogram.end(), 0.0);
    const bool textured = *std::max_element(histogram.begin(), histogram.end()) < 0.25 * shown;
    return textured && blankOnGround > 2 * blankOnTissue && blankOnTissue > 0.1 * shown + 2 * other.blankOnTissue;
  }

  double blankOnTissue = 0;
  double blankOnGround = 0;
  std::array<double, 32> histogram{};
};
} // namespace

bool
LeaveOutStripped(PreparedImages & images, const Affine & affine, std::vector<std::string> & warnings)
{
  const Affine toMoving = Inverse(images.moving.grid.indexToPoint) * affine * images.fixed.grid.indexToPoint;
  std::array<Tally, 2> tallies;
  ForEachNode({ {}, images.fixed.grid.size }, [&](const Index3 & node) {
    const Vector3 index = toMoving(ToVector(node));
    if (!Covers(images.moving.grid.size, index))
    {
      return;
    }
    const float fixed = images.fixed.values.At(node);
    if (const float moving = images.moving.values.At(Nearest(index)); !std::isnan(fixed + moving))
    {
      tallies[0].Add(fixed, moving);
      tallies[1].Add(moving, fixed);
    }
  });
  const bool fixedIsStripped = tallies[0].IsStrippedBeside(tallies[1]);
  if (!fixedIsStripped && !tallies[1].IsStrippedBeside(tallies[0]))
  {
    return false;
  }

  Volume & values = (fixedIsStripped ? images.fixed : images.moving).values;
  ForEachRow(values.Size(), [&](int y, int z) {
    std::replace_if(values.Row(y, z), values.Row(y, z) + values.Size()[0], IsBlank,
                    std::numeric_limits<float>::quiet_NaN());
  });
  warnings.push_back(std::string("only the ") + (fixedIsStripped ? "fixed" : "moving") +
                     " image seems stripped of its surroundings, so its blank was left out of the metric");
  return true;
}
} // namespace itk::ocrdir
