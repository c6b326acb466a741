#pragma once

#include "analysis/Background.h"
#include "grid/Pyramid.h"
#include "grid/Region.h"

#include <optional>

namespace itk::ocrdir
{
/** A small copy of an image, cropped to what it shows, on which poses are searched and results are assessed.
 * The thumbnails of a pair have voxels of one size, chosen so that the smaller subject fills a set number of them. */
class Thumbnail
{
public:
  /** Where the subject is, roughly. */
  struct Outline
  {
    bool infers = true; // whether a part may be taken for missing
    std::optional<ConstantFill> fill;
    std::optional<float> background; // the fill's level, unless the image shows nothing else
    Box bounds;                      // of the voxels that count
    Box box;                         // of the tissue
    double volume = 0;
  };

  /** No level is reduced by more than `coarsest`. */
  Thumbnail(Pyramid & image, const Outline & outline, double spacing, int coarsest);
  Thumbnail(const Thumbnail &) = delete;
  Thumbnail &
  operator=(const Thumbnail &) = delete;

  /** Reduced by `shrink`, which is 1, 2 or 4. With `inner`, the constant fill and its rim are excluded, so
   * that an outline which may be a cut counts for nothing. */
  const ScalarImage &
  At(int shrink = 1, bool inner = false) const
  {
    return *m_Levels[inner ? 1 : 0][shrink / 2];
  }

  const Outline &
  Subject() const
  {
    return m_Outline;
  }

  /** The voxels that differ from the background, and those of the constant fill round them. */
  const Region &
  Tissue() const
  {
    return m_Tissue;
  }
  const Region &
  Fill() const
  {
    return m_Fill;
  }

  /** Of the tissue: its centre, and its root mean square distance from that. */
  const Vector3 &
  Center() const
  {
    return m_Center;
  }
  double
  Radius() const
  {
    return m_Radius;
  }

private:
  Outline m_Outline;
  std::array<ScalarImage, 2> m_Images; // whole and inner
  std::array<Pyramid, 2> m_Pyramids;
  std::array<std::array<const ScalarImage *, 3>, 2> m_Levels{};
  Region m_Tissue;
  Region m_Fill;
  Vector3 m_Center{};
  double m_Radius = 0;
};

struct Thumbnails
{
  /** `infers` says, for the fixed and the moving image, whether a part may be taken for missing. */
  Thumbnails(Pyramid & fixedImage, Pyramid & movingImage, const std::array<bool, 2> & infers, bool isSymmetric = false);

  /** A tie goes to the fixed image; or, if `symmetric`, it is settled by what the images hold. */
  bool
  MovingIsSmaller() const;

  bool symmetric;
  std::unique_ptr<Thumbnail> fixed;
  std::unique_ptr<Thumbnail> moving;
};
} // namespace itk::ocrdir
