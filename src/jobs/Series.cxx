#include "jobs/Series.h"

#include "formats/NiftiForms.h"
#include "grid/Parallel.h"
#include "jobs/Apply.h"
#include "jobs/FieldJobs.h"
#include "solve/Execute.h"
#include "system/Memory.h"

namespace itk::ocrdir
{
namespace
{
constexpr int MostSamples = 12;

Image
AsFilm(const Image & stack)
{
  Image film = stack;
  Flatten(film.grid);
  film.volumes = std::exchange(film.grid.size[2], 1);
  film.nifti = nullptr;
  film.openStream = nullptr;
  film.loader = [whole = stack](Image & loaded) mutable {
    whole.Load();
    loaded.data = whole.data;
  };
  film.notes.push_back(stack.name + ": it has no axis of time, so its slices were taken for the frames of a film");
  return film;
}

/** Of some thousands of voxels. It is 0 if an image is constant. */
double
Correlation(const Image & a, const Image & b)
{
  double count = 0;
  Vector3 sums{};
  Vector3 products{};
  for (std::size_t i = 0; i<a.Values(); i += a.Values()> 100000 ? 7 : 1)
  {
    const double x = a.As<float>()[i];
    if (const double y = b.As<float>()[i]; std::isfinite(x + y))
    {
      ++count;
      sums = sums + Vector3{ x, y, 0 };
      products = products + Vector3{ x * x, y * y, x * y };
    }
  }
  const Vector3 spread = products - 1 / count * Vector3{ sums[0] * sums[0], sums[1] * sums[1], sums[0] * sums[1] };
  const bool varied = spread[0] > 1e-9 * products[0] && spread[1] > 1e-9 * products[1];
  return varied ? spread[2] / std::sqrt(spread[0] * spread[1]) : 0;
}

const Image &
MostTypical(const std::vector<Image> & samples)
{
  std::vector<double> likeness(samples.size());
  ParallelFor(static_cast<int>(samples.size()), [&](int i) {
    for (const Image & other : samples)
    {
      likeness[i] += Correlation(samples[i], other);
    }
  });
  return samples[std::max_element(likeness.begin(), likeness.end()) - likeness.begin()];
}

/** Of the volumes that are not in doubt, without each voxel's least and greatest value if there are enough. */
Image
TrimmedMean(const std::vector<AlignedVolume> & volumes, const Image & otherwise)
{
  Image mean = MakeImage(otherwise.grid, Scalar::Float32);
  for (std::size_t i = 0; i < mean.Values(); ++i)
  {
    double sum = 0;
    int count = 0;
    float least = INFINITY;
    float greatest = -INFINITY;
    for (const AlignedVolume & volume : volumes)
    {
      if (const float value = volume.after.As<float>()[i]; volume.doubt.empty() && std::isfinite(value))
      {
        sum += value;
        ++count;
        least = std::min(least, value);
        greatest = std::max(greatest, value);
      }
    }
    mean.As<float>()[i] = count == 0
                            ? otherwise.As<float>()[i]
                            : static_cast<float>(count > 4 ? (sum - least - greatest) / (count - 2) : sum / count);
  }
  return mean;
}
} // namespace

SeriesAligner::SeriesAligner(SeriesRequest request)
  : m_Request(std::move(request))
{
  Image & series = m_Request.series;
  series = WithColors(series.volumes == 1 && series.grid.size[2] > 1 ? AsFilm(series) : series);
  if (series.volumes < 2)
  {
    throw Fault(series.name, "it is one image; give a series of volumes, or a film");
  }
  if (m_Request.reference && (*m_Request.reference < 0 || *m_Request.reference >= series.volumes))
  {
    throw Fault(series.name, "it has no volume " + std::to_string(*m_Request.reference) +
                               " to be the reference; choose from 0 to " + std::to_string(series.volumes - 1));
  }
  if (m_Request.mask)
  {
    RequireSameDimension(*m_Request.mask, series.grid, series.name);
    if (m_Request.mask->volumes > 1)
    {
      throw Fault(m_Request.mask->name, "a mask is one volume; give one");
    }
  }
  if (m_Request.options.plan.empty())
  {
    m_Request.options.chosen.emplace("model", static_cast<double>(Model::Rigid));
  }
  m_Plan = MakeSeriesPlan(series.grid, m_Request.options);
  RequireMemory((series.openStream ? 0 : series.ClaimedBytes()) + WorkingMemory(series.grid, series.grid, m_Plan) +
                  20.0 * MostSamples * static_cast<double>(Count(series.grid.size)),
                series.name, "convert it to NIfTI, which is read a volume at a time, or reduce it");
}

void
SeriesAligner::SetReference(const Image & image)
{
  m_Image = image;
  m_Image.framing = Series().framing;
  Naming(Series().name + "'s reference", [&] {
    m_Reference.emplace(m_Image.Source(), m_Request.mask ? std::optional(m_Request.mask->Source()) : std::nullopt,
                        m_Request.options);
  });
}

const Image &
SeriesAligner::MakeReference()
{
  Image & series = m_Request.series;
  if (!series.openStream)
  {
    series.Load();
  }
  m_Request.mask = m_Request.mask ? std::optional(ToMask(*m_Request.mask)) : std::nullopt;
  const std::int64_t count = std::min(series.volumes, MostSamples);
  std::vector<Image> samples;
  const Image::Stream next = series.Volumes();
  for (int v = 0; v <= m_Request.reference.value_or(series.volumes - 1); ++v)
  {
    const auto due =
      static_cast<int>((2 * static_cast<std::int64_t>(samples.size()) + 1) * series.volumes / (2 * count));
    if (const Image volume = next(); v == m_Request.reference.value_or(due))
    {
      samples.push_back(ToGrey(volume));
    }
  }
  SetReference(MostTypical(samples));
  for (int round = 0; round < 2 && !m_Request.reference; ++round)
  {
    SetReference(TrimmedMean(Align(samples, NAN), m_Image));
  }
  m_Stream = series.Volumes();
  return m_Image;
}

std::vector<AlignedVolume>
SeriesAligner::Align(const std::vector<Image> & volumes, std::optional<double> fill) const
{
  std::vector<AlignedVolume> aligned(volumes.size());
  const auto align = [&](std::size_t i) {
    const Image & volume = volumes[i];
    const Image grey = ToGrey(volume);
    const Placement placement = m_Reference->Place(grey.Source(), m_Start);
    AlignedVolume & result = aligned[i];
    result = {
      volume, volume.color ? volume : Convert(volume, Scalar::Float32), placement.map.linear, {}, placement.doubt
    };
    Link link{ volume.name, volume.grid.dimension, result.linear };
    if (m_Plan.model == Model::Deformable)
    {
      link.map = result.field.emplace(MakeImageLike(m_Image, Scalar::Float32, volume.grid.dimension));
    }
    if (placement.map.expand)
    {
      placement.map.expand(ViewOfField(*result.field));
    }
    if (placement.doubt.empty())
    {
      ApplyOptions options{ Interpolation::Cubic, false, fill, m_Image };
      options.reorient = false;
      options.isTile = true;
      Warnings unused;
      result.after = Apply(Transforms({ { link } }), volume, options, unused);
      result.after.Load();
    }
  };
  InBatches(volumes.size(), Series().grid, align);
  return aligned;
}

AlignedVolume
SeriesAligner::Next()
{
  if (m_Ready.empty())
  {
    std::vector<Image> volumes(std::min(BatchOf(Series().grid), Series().volumes - m_Read));
    std::generate(volumes.rbegin(), volumes.rend(), std::cref(m_Stream));
    m_Read += static_cast<int>(volumes.size());
    m_Ready = Align(volumes, std::nullopt);
  }
  AlignedVolume volume = std::move(m_Ready.back());
  m_Ready.pop_back();
  m_Start = volume.doubt.empty() ? volume.linear : m_Start;
  return volume;
}
} // namespace itk::ocrdir
