#include "analysis/Preparation.h"

#include "analysis/Background.h"
#include "field/Warp.h"
#include "grid/Rows.h"
#include "guide/Labels.h"
#include "itkOCRDIRPointMap.h"
#include "grid/Parallel.h"

namespace itk::ocrdir
{
namespace
{
/** What a user says to keep of an image, and to leave out. Each may be on any grid. */
struct Masks
{
  std::optional<ImageSource> kept;
  std::optional<ImageSource> excluded{};
};

Masks
MasksOf(const RegistrationInputs & inputs, int side)
{
  return side == 0 ? Masks{ inputs.fixedMask, inputs.fixedExclude } : Masks{ inputs.movingMask, inputs.movingExclude };
}

ImageSource
MaskOn(const ImageSource & mask, const Geometry & grid)
{
  if (SameGrid(mask.grid, grid))
  {
    return mask;
  }
  return { grid, [marked = Under(mask, grid), size = grid.size](std::size_t row, float * values) {
            for (Index3 node{ 0, static_cast<int>(row % size[1]), static_cast<int>(row / size[1]) }; node[0] < size[0];
                 ++node[0])
            {
              values[node[0]] = marked(node) ? 1 : 0;
            }
          } };
}

/** Returns how many voxels they keep. */
double
ApplyMasks(const Masks & masks, ScalarImage & image)
{
  const Index3 & size = image.grid.size;
  const auto placed = [&](const std::optional<ImageSource> & mask) {
    return mask ? std::optional(MaskOn(*mask, image.grid)) : std::nullopt;
  };
  const Masks own{ placed(masks.kept), placed(masks.excluded) };
  return SumBlocks(size, [&](const RowBlock & block) {
    std::vector<float> marked(size[0], 1);
    std::vector<float> excluded(size[0], 0);
    int kept = 0;
    for (const auto [y, z] : block)
    {
      own.kept ? own.kept->read(RowNumber(size, y, z), marked.data()) : void();
      own.excluded ? own.excluded->read(RowNumber(size, y, z), excluded.data()) : void();
      float * const row = image.values.Row(y, z);
      for (int x = 0; x < size[0]; ++x)
      {
        const bool keep = std::abs(marked[x]) > 0 && !(std::abs(excluded[x]) > 0);
        row[x] = keep ? row[x] : Excluded;
        kept += keep ? 1 : 0;
      }
    }
    return std::array<double, 1>{ static_cast<double>(kept) };
  })[0];
}

/** Infinite voxels become NaN. */
ValueRange
TakeSurvey(Volume & image)
{
  const int length = image.Size()[0];
  const auto parts = MapBlocks(image.Size(), [&](const RowBlock & block) {
    ValueRange part;
    for (const auto [y, z] : block)
    {
      float * const row = image.Row(y, z);
      const ValueRange range = RangeOf(row, length);
      if (static_cast<int>(range.count) < length)
      {
        std::transform(row, row + length, row, [](float value) { return std::isinf(value) ? Excluded : value; });
      }
      part.Include(range);
    }
    return part;
  });
  ValueRange total;
  for (const ValueRange & part : parts)
  {
    total.Include(part);
  }
  return total;
}

ValueRange
WindowOf(const Volume & image, const ValueRange & range)
{
  const Index3 & size = image.Size();
  const std::size_t stride = Count(size) > 600000 ? 61 : 1;
  std::vector<float> samples;
  for (std::size_t i = 0; i < Count(size); i += stride)
  {
    const auto row = static_cast<int>(i / size[0]);
    if (const float value = image.Row(row % size[1], row / size[1])[i % size[0]]; !std::isnan(value))
    {
      samples.push_back(value);
    }
  }
  const auto [low, high] = RobustWindow(std::move(samples), { range.low, range.high });
  return { low, high };
}

void
Rescale(const ValueRange & window, Volume & image)
{
  const auto scale = static_cast<float>(1 / (static_cast<double>(window.high) - window.low));
  ForEachRow(image.Size(), [&](int y, int z) {
    float * row = image.Row(y, z);
    std::transform(row, row + image.Size()[0], row,
                   [scale, low = window.low](float value) { return std::clamp((value - low) * scale, -0.5F, 1.5F); });
  });
}

struct Loaded
{
  ScalarImage image;
  ValueRange range;
  bool keptWhole = false; // by a mask that leaves nothing out, and so can only be meant to say that nothing is missing
};

Loaded
Load(const ImageSource & source,
     const Masks & masks,
     const std::string & role,
     std::vector<std::string> & warnings,
     std::size_t channel = 0)
{
  const std::string name = std::string(channel > 0 ? "a further " : "the ") + (role == "Fixed" ? "fixed " : "moving ");
  const std::string input = role + "Image" + (channel > 0 ? std::to_string(channel) : "");
  ValidateGeometry(source.grid, input);
  ScalarImage image{ source.grid, LoadVolume(source) };
  std::size_t voxels = Count(source.grid.size);
  const bool masked = masks.kept || masks.excluded;
  if (masked)
  {
    masks.kept ? ValidateGeometry(masks.kept->grid, role + "Mask") : void();
    masks.excluded ? ValidateGeometry(masks.excluded->grid, role + "Exclude") : void();
    voxels = static_cast<std::size_t>(ApplyMasks(masks, image));
    if (voxels == 0 && masks.excluded)
    {
      throw Error("this leaves nothing of " + name + "image; mark only what is to be left out", role + "Exclude");
    }
    if (voxels == Count(source.grid.size) && masks.excluded && channel == 0)
    {
      warnings.push_back(name + "exclusion marks nothing within its image");
    }
    if (voxels == 0)
    {
      throw Error(name + "mask is empty, or marks nothing within its image; give a mask with non-zero voxels",
                  role + "Mask");
    }
  }
  const ValueRange survey = TakeSurvey(image.values);
  const std::string where = masked ? " inside its mask" : "";
  if (survey.count == 0)
  {
    throw Error(name + "image is all NaN or infinite" + where + "; check how it was made", input);
  }
  if (!(survey.high > survey.low))
  {
    throw Error(name + "image is constant" + where + ", so there is nothing to align", input);
  }
  if (survey.count < voxels)
  {
    warnings.push_back(name + "image has " + std::to_string(voxels - survey.count) +
                       " NaN or infinite voxels, which were left out of the metric");
  }
  return { std::move(image), survey, masks.kept && voxels == Count(source.grid.size) };
}

ScalarImage
WarpedBy(const FieldView & field, const ScalarImage & image)
{
  const Index3 & size = image.grid.size;
  const auto read = [&](std::size_t row, float * values) {
    std::copy_n(image.values.Row(0, 0) + row * image.values.Pitch(), size[0], values);
  };
  ScalarImage warped{ field.grid, Volume(field.grid.size) };
  const auto write = [&](std::size_t row, const float * values) {
    std::copy_n(values, field.grid.size[0], warped.values.Row(0, 0) + row * warped.values.Pitch());
  };
  WarpImage({ image.grid, read }, { field }, false, Excluded, write);
  return warped;
}

/** A further pair as the first is: its fixed image on the fixed grid, and its moving one after any initial field. */
Both<ScalarImage>
Placed(Both<ScalarImage> pair, const RegistrationInputs & inputs, const std::string & input)
{
  const Geometry & grid = inputs.fixed.grid;
  const Affine toOwn = Inverse(pair[0].grid.indexToPoint) * grid.indexToPoint;
  pair[0] = { grid, Resample({ &pair[0].values, grid.dimension, toOwn, {}, nullptr, Excluded }, grid.size) };
  if (const ValueRange survey = TakeSurvey(pair[0].values); survey.count == 0)
  {
    throw Error("it shows nothing where the fixed image lies; give one in the same physical space", input);
  }
  if (inputs.initialField)
  {
    pair[1] = WarpedBy(*inputs.initialField, pair[1]);
  }
  return pair;
}

Guides
PrepareGuides(const RegistrationInputs & inputs, std::vector<std::string> & warnings)
{
  Guides guides;
  for (std::size_t c = 1; c <= inputs.channels.size(); ++c)
  {
    Both<ScalarImage> pair;
    for (int side = 0; side < 2; ++side)
    {
      Loaded loaded =
        Load(inputs.channels[c - 1][side], MasksOf(inputs, side), side == 0 ? "Fixed" : "Moving", warnings, c);
      Rescale(WindowOf(loaded.image.values, loaded.range), loaded.image.values);
      pair[side] = std::move(loaded.image);
    }
    guides.AddChannel(Placed(std::move(pair), inputs, "FixedImage" + std::to_string(c)));
  }
  if (inputs.guideLabels)
  {
    CodedLabels coded = CodeLabels(*inputs.guideLabels, warnings);
    guides.labelCenters = coded.centers;
    for (Both<ScalarImage> & channel : coded.channels)
    {
      guides.AddLabels(Placed(std::move(channel), inputs, "FixedLabels"));
    }
  }
  guides.points = inputs.guidePoints;
  for (std::size_t i = 0; i < guides.points.size(); ++i)
  {
    const auto & [from, to] = guides.points[i];
    if (!std::isfinite(Norm(to)) || !Covers(inputs.fixed.grid.size, Inverse(inputs.fixed.grid.indexToPoint)(from)))
    {
      throw Error("guide point " + std::to_string(i + 1) + ", " + Describe(from, inputs.fixed.grid.dimension) +
                    ", lies outside the fixed image or is not finite; give physical LPS points",
                  "GuidePoints");
    }
  }
  if (inputs.initialField)
  {
    const PointMap initial(*inputs.initialField);
    for (Both<Vector3> & pair : guides.points)
    {
      pair[1] = initial.Invert(pair[1]).point;
    }
  }
  return guides;
}
} // namespace

Window
RobustWindow(std::vector<float> samples, const Window & whole)
{
  if (samples.empty())
  {
    return whole;
  }
  const auto ranked = [&](std::size_t rank) {
    std::nth_element(samples.begin(), samples.begin() + static_cast<std::ptrdiff_t>(rank), samples.end());
    return samples[rank];
  };
  const Window window{ ranked(samples.size() / 1000), ranked(samples.size() - 1 - samples.size() / 1000) };
  // A small object on a constant background is all in the extremes.
  const float median = ranked(samples.size() / 2);
  const auto ordinary = std::count(samples.begin(), samples.end(), median);
  return window[1] > window[0] && static_cast<double>(ordinary) < 0.99 * static_cast<double>(samples.size()) ? window
                                                                                                             : whole;
}

ScalarImage
PrepareImage(const ImageSource & source, const std::optional<ImageSource> & mask, const std::string & role)
{
  std::vector<std::string> unused;
  Loaded loaded = Load(source, { mask }, role, unused);
  Rescale(WindowOf(loaded.image.values, loaded.range), loaded.image.values);
  return std::move(loaded.image);
}

PreparedImages
Prepare(const RegistrationInputs & inputs, const Preprocessing & preprocessing, std::vector<std::string> & warnings)
{
  Loaded fixed = Load(inputs.fixed, MasksOf(inputs, 0), "Fixed", warnings);
  Loaded moving = Load(inputs.moving, MasksOf(inputs, 1), "Moving", warnings);
  const std::array both{ &fixed, &moving };
  const std::array infer{ preprocessing.inferMissing && !fixed.keptWhole,
                          preprocessing.inferMissing && !moving.keptWhole };
  std::array<std::vector<std::string>, 2> leftOut;
  Both<std::vector<bool>> given;
  ParallelFor(2, [&](int i) {
    if (const ScalarImage & image = both[i]->image; infer[i] && both[i]->range.count < Count(image.grid.size))
    {
      const Index3 & size = image.grid.size;
      given[i].resize(Count(size));
      auto next = given[i].begin();
      ForEachNode({ {}, { 1, size[1], size[2] } }, [&](const Index3 & node) {
        const float * const row = image.values.Row(node[1], node[2]);
        next = std::transform(row, row + size[0], next, [](float value) { return std::isnan(value); });
      });
    }
    if (infer[i] && LeaveOutPadding(both[i]->range.low, both[i]->range.high, both[i]->image.values))
    {
      leftOut[i].emplace_back("a padding value");
      both[i]->range = TakeSurvey(both[i]->image.values);
    }
    if (infer[i] && LeaveOutBorder(both[i]->range.low, both[i]->range.high, both[i]->image.values))
    {
      leftOut[i].emplace_back("a constant border round a crop");
      both[i]->range = TakeSurvey(both[i]->image.values);
    }
  });
  if (preprocessing.windows)
  {
    const auto & [ofFixed, ofMoving] = *preprocessing.windows;
    Rescale({ ofFixed[0], ofFixed[1] }, fixed.image.values);
    Rescale({ ofMoving[0], ofMoving[1] }, moving.image.values);
  }
  else if (preprocessing.sharedScale)
  {
    fixed.range.Include(moving.range);
    Rescale(fixed.range, fixed.image.values);
    Rescale(fixed.range, moving.image.values);
  }
  else
  {
    ParallelFor(2, [&](int i) { both[i]->range = WindowOf(both[i]->image.values, both[i]->range); });
    for (Loaded * loaded : both)
    {
      Rescale(loaded->range, loaded->image.values);
    }
  }
  for (int i = 0; i < 2; ++i)
  {
    if (infer[i] && LeaveOutNoise(both[i]->image.values))
    {
      leftOut[i].emplace_back("a background of noise");
    }
  }
  return { { std::move(fixed.image),
             inputs.initialField ? WarpedBy(*inputs.initialField, moving.image) : std::move(moving.image) },
           infer,
           leftOut,
           std::move(given),
           PrepareGuides(inputs, warnings) };
}
} // namespace itk::ocrdir
