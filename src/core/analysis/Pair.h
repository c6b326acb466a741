#pragma once

#include "analysis/Bias.h"
#include "analysis/Fill.h"
#include "analysis/Pose.h"
#include "analysis/Preparation.h"
#include "flow/Halfway.h"
#include "grid/Regions.h"

namespace itk::ocrdir
{
/** The thumbnails of a pair, in the order in which they are compared. */
struct Direction
{
  bool reversed = false; // the moving image comes first
  Both<const Thumbnail *> thumbnails{};
  Both<const ScalarImage *> shown{}; // with as much of their fills as counts
  Affine pose{};

  /** From a map of the pair to one in this order, or back. */
  Affine
  Oriented(const Affine & map) const
  {
    return reversed ? Inverse(map) : map;
  }
};

/** Two images as the solver wants them, with what has been found of them so far. The analysis and the solver ask for
 * the same findings, so a plan that is replayed meets the pair that the analysis met. */
class Pair
{
public:
  /** A whole pair, whose pose is still to be searched for. Throws Error for an input that cannot be registered. */
  Pair(const RegistrationInputs & inputs, const Preprocessing & preprocessing, std::vector<std::string> & warnings);

  /** Images that somebody else prepared and keeps, at a known pose: thumbnails, a tile or a volume of a series. */
  Pair(Pyramid fixedImage, Pyramid movingImage, const LinearFinding & knownPose);

  Pair(const Pair &) = delete;
  Pair &
  operator=(const Pair &) = delete;

  /** Set `pose` and `missing` of a whole pair, by a search in which outlines count unless `inner`. Each of the two
   * searches runs at most once. */
  void
  Place(bool inner);

  /** Leave out of the images what is missing from them, under these roles of their fills. */
  void
  LeaveOut(const Both<FillRole> & roles);

  /** Divide the fixed image by its bias against the moving one, if they overlap enough to tell it. */
  void
  CorrectBias();

  /** What the thumbnails show of a bias, at the pose. */
  std::optional<BiasField>
  MeasureBias() const;

  /** Of a whole pair at its pose, with its fills in these roles. */
  Direction
  Directed(const Both<FillRole> & roles, bool reversed = false) const;

  /** The same from the side that leads, so that what is measured of a symmetric pair does not depend on its order. */
  Direction
  Leading(const Both<FillRole> & roles) const
  {
    return Directed(roles, Lead() == 1);
  }

  /** The space half way along a linear map, if the run is `symmetric`. */
  std::optional<Halfway>
  HalfwayAt(const Affine & linear, bool symmetric) const;

  PreparedImages prepared; // holds the pixels of a whole pair
  Pyramid fixed;
  Pyramid moving;
  std::optional<Affine> initial; // the linear map before the linear stage
  LinearFinding pose;            // and after its search
  CoarseMap start;               // of the deformable stage
  std::optional<BiasField> bias;
  std::optional<Regions> bodies; // that stay rigid
  std::optional<Vector3> along;  // in moving space, if a restricted deformation does not follow the plan's axis
  bool mustOverlap = true;       // or else no overlap is no error, and gives the identity

  // Only a whole pair has these.
  std::optional<Thumbnails> thumbnails;
  const MissingParts * missing = nullptr;

private:
  struct Placing
  {
    LinearFinding pose;
    MissingParts missing;
  };

  int
  Lead() const
  {
    return thumbnails && thumbnails->symmetric && thumbnails->MovingIsSmaller() ? 1 : 0;
  }

  std::optional<Model> m_Search;
  std::array<std::optional<Placing>, 2> m_Placings; // with the outlines, and without
};
} // namespace itk::ocrdir
