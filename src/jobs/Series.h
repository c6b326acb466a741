#pragma once

#include "registration/Reference.h"
#include "jobs/Job.h"
#include "jobs/Samples.h"
#include "plan/Plan.h"

namespace itk::ocrdir
{
struct SeriesRequest
{
  Image series;
  std::optional<Image> mask{}; // of the reference
  std::optional<int> reference{};
  Options options{}; // the model is rigid unless one is chosen
  std::optional<int> channel{};
  std::optional<Path> bvecs{};
};

/** One volume of a series, and what became of it. */
struct AlignedVolume
{
  Image before;
  Image after;
  Affine linear;
  std::optional<Image> field; // under the deformable model
  std::string doubt;
  Image shown{};       // what shows the motion, of `after`
  bool unlike = false; // every reference so far
};

/** Aligns the volumes in turn, and holds only a few at a time. Use it inside Context::Run. */
class SeriesAligner
{
public:
  /** Judges the headers. A 3D image is taken for a film of 2D frames. */
  explicit SeriesAligner(SeriesRequest request);

  const Image &
  Series() const
  {
    return m_Request.series;
  }
  const Plan &
  UsedPlan() const
  {
    return m_Plan;
  }

  /** These two hold once there is a reference. No channel is the only one, or the luminance of colours. */
  const std::optional<Image> &
  Mask() const
  {
    return m_Request.mask;
  }
  std::optional<int>
  Channel() const
  {
    return m_Request.channel;
  }

  /** Comes first: the chosen volume, or a mean of some, in the place of the most typical. */
  const Image &
  MakeReference();

  AlignedVolume
  Next();

  /** Of a few volumes, once aligned. In a diffusion run they are those without weighting. */
  Image
  MeanOfBrightest() const;

private:
  /** Outside a volume, `fill` or else its background. */
  std::vector<AlignedVolume>
  Align(const std::vector<Image> & volumes, std::optional<double> fill) const;
  void
  SetReference(const Image & image);
  Image
  Shown(const Image & volume) const;

  SeriesRequest m_Request;
  Plan m_Plan;
  Image m_Image;
  std::optional<Reference> m_Reference;
  Image::Stream m_Stream;
  std::vector<AlignedVolume> m_Ready; // the next is last
  Affine m_Start;
  int m_Read = 0;
};
} // namespace itk::ocrdir
