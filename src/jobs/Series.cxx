#include "jobs/Series.h"

#include "jobs/Apply.h"
#include "jobs/FieldJobs.h"
#include "solve/Execute.h"
#include "system/Memory.h"

namespace itk::ocrdir
{
namespace
{
constexpr int MostSamples = 12;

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
      if (const float value = volume.shown.As<float>()[i]; volume.doubt.empty() && std::isfinite(value))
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
  if (m_Request.channel && (*m_Request.channel < 0 || *m_Request.channel >= series.channels))
  {
    throw Fault(series.name, "it has no channel " + std::to_string(*m_Request.channel) + "; choose from 0 to " +
                               std::to_string(series.channels - 1));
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
    if (m_Reference)
    {
      m_Reference->Replace(m_Image.Source());
      return;
    }
    m_Reference.emplace(m_Image.Source(), m_Request.mask ? std::optional(m_Request.mask->Source()) : std::nullopt,
                        m_Request.options);
  });
}

Image
SeriesAligner::Shown(const Image & volume) const
{
  return m_Request.channel && volume.channels > 1 ? ChannelOf(volume, *m_Request.channel) : ToGrey(volume);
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
  std::optional<Image> chosen;
  for (int v = 0; v < series.volumes; ++v)
  {
    const Image volume = next();
    chosen = v == m_Request.reference ? volume : chosen;
    if (v == (2 * static_cast<std::int64_t>(samples.size()) + 1) * series.volumes / (2 * count))
    {
      samples.push_back(volume);
    }
  }
  if (!m_Request.channel && series.channels > 1 && !series.color)
  {
    m_Request.channel = ClearestChannel(samples);
  }
  std::transform(samples.begin(), samples.end(), samples.begin(), [&](const Image & sample) { return Shown(sample); });
  samples = ByLikeness(samples);
  SetReference(chosen ? Shown(*chosen) : samples.front());
  // Those that have moved tell most, and the least typical ones may be ruined.
  const std::size_t last = samples.size() - 1;
  m_Reference->Examine(
    { samples[(last + 1) / 2].Source(), samples[(3 * last + 1) / 4].Source(), samples[last].Source() });
  m_Plan = m_Reference->UsedPlan();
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
    const Image grey = Shown(volume);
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
    result.shown = Shown(result.after);
    result.unlike = placement.unlike;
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
    // References change only between batches, so that the threads have no say in the result.
    const auto latest =
      std::find_if(m_Ready.begin(), m_Ready.end(), [](const AlignedVolume & each) { return each.unlike; });
    latest != m_Ready.end() ? m_Reference->Remember(latest->shown.Source()) : void();
  }
  AlignedVolume volume = std::move(m_Ready.back());
  m_Ready.pop_back();
  m_Start = volume.doubt.empty() ? volume.linear : m_Start;
  return volume;
}

Image
SeriesAligner::MeanOfBrightest() const
{
  constexpr double nearly = 0.75; // diffusion weighting takes more than this leaves
  std::vector<Image> kept;
  double brightest = 0;
  const Image::Stream next = Series().Volumes();
  for (int v = 0; v < Series().volumes; ++v)
  {
    const Image volume = ToGrey(next());
    const double mean = MeanOf(volume);
    if (v == 0 || mean > brightest)
    {
      brightest = mean;
      kept.erase(
        std::remove_if(kept.begin(), kept.end(), [&](const Image & other) { return MeanOf(other) < nearly * mean; }),
        kept.end());
    }
    if (kept.empty() || (mean >= nearly * brightest && kept.size() < MostSamples))
    {
      kept.push_back(volume);
    }
  }
  Image mean = TrimmedMean(Align(kept, NAN), kept.front());
  mean.name = Series().name;
  mean.framing = Series().framing;
  return mean;
}
} // namespace itk::ocrdir
