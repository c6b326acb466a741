#pragma once

#include "metric/OrientationCorrelation.h"
#include "analysis/ShiftSearch.h"
#include "analysis/Thumbnail.h"
#include "linear/LinearFit.h"

namespace itk::ocrdir
{
/** Roughly how far apart two maps send the subject. */
double
Distance(const Affine & a, const Affine & b, const Thumbnail & subject);

/** Fits and judges poses on a pair of thumbnails, in ways that hold for any contrast, bias or missing part. */
class PoseSearch
{
public:
  /** Stretch is counted from `given`. With `inner`, outlines count for nothing. The thumbnails must outlive this. */
  PoseSearch(const Thumbnail & fixed, const Thumbnail & moving, const Affine & given, bool inner);

  Pose
  Judge(const Affine & map, int shrink = 1) const;

  /** The best that fitting from `start` finds, both with the outlines and without them. */
  Pose
  Refine(const Affine & start, DegreesOfFreedom freedom) const;

  /** The best pose near the given one, near the two centres together, or shifted anywhere. In a plane it
   * may also be rotated a little and, with `scales`, scaled. */
  Pose
  Upright(bool onlyGiven, bool scales) const;

  /** The best pose of any rotation, among the proper ones or among the mirrored. It has no evidence if none
   * comes near the rival. */
  Pose
  Rotated(bool mirrored, const Pose & rival) const;

  /** In space, the best pose of a moderate rotation and any shift. */
  Pose
  Tilted() const;

  /** The best of the mirror images of a pose, about the axes of the fixed image. */
  Pose
  Flipped(const Pose & pose) const;

  /** The best with one axis of either image much longer than its header says. Its evidence has no prior against that.
   */
  Pose
  Rescaled() const;

  /** The best that lies elsewhere, at the rotation and scale of `pose`. */
  Pose
  Repeated(const Pose & pose) const;

  /** Over the overlap alone, however small. */
  double
  CorrelationOf(const Pose & pose) const;

private:
  double
  Prior(const Affine & map) const;
  Affine
  Fit(const Affine & start, DegreesOfFreedom freedom, int shrink, bool inner, int iterations) const;

  /** Whether a level can hardly tell them apart. */
  bool
  Alike(const Pose & a, const Pose & b, int shrink) const;
  /** Keep `count` of the poses, the best first, and none that is much like a better one. */
  void
  Narrow(std::size_t count, int shrink, std::vector<Pose> & poses) const;

  /** Fit each pose on one level, and judge it on the next finer. */
  void
  FitAll(DegreesOfFreedom freedom, int shrink, std::vector<Pose> & poses) const;

  /** From many starts to one pose, with fewer of them on each finer level. */
  Pose
  Compete(std::vector<Pose> poses, const Pose & rival, std::size_t finalists) const;

  /** The best shift of each map, or several of a lone one, the best first. */
  std::vector<Pose>
  Shifted(const std::vector<Affine> & maps, int shrink) const;

  const Thumbnail & m_Fixed;
  const Thumbnail & m_Moving;
  Affine m_Given;
  bool m_Inner;
  bool m_HasOutline;
  std::array<OrientationCorrelation, 3> m_Correlation; // by level
  std::optional<OrientationCorrelation> m_Within;      // without the outlines, if those count
};
} // namespace itk::ocrdir
