#pragma once

#include "grid/Pyramid.h"
#include "grid/Region.h"

#include <optional>

namespace itk::ocrdir
{
/** A small copy of an image, cropped to what it shows, on which poses are searched and results are judged.
 * The thumbnails of a pair have voxels of one size, chosen so that the smaller subject fills a set number of them. */
class Thumbnail
{
public:
  /** Where the subject is, as far as a glance tells. */
  struct Outline
  {
    bool infers = true;         // what is missing is to be inferred, since no mask says it
    std::optional<float> blank; // see BlankValue
    std::optional<float> ground;
    Box box;
    double volume = 0;
  };

  Thumbnail(Pyramid & image, const Outline & outline, double spacing);
  Thumbnail(const Thumbnail &) = delete;
  Thumbnail &
  operator=(const Thumbnail &) = delete;

  /** Reduced by `shrink`, which is 1, 2 or 4. With `inner`, the blank surroundings and their rim are excluded, so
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

  /** The voxels that differ from the ground, and those of the blank surroundings. */
  const Region &
  Tissue() const
  {
    return m_Tissue;
  }
  const Region &
  Blank() const
  {
    return m_Blank;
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
  std::array<ScalarImage, 2> m_Pictures; // whole and inner
  std::array<Pyramid, 2> m_Pyramids;
  std::array<std::array<const ScalarImage *, 3>, 2> m_Levels{};
  Region m_Tissue;
  Region m_Blank;
  Vector3 m_Center{};
  double m_Radius = 0;
};

struct Thumbnails
{
  /** `infers` says, for the fixed and the moving image, whether a part may be taken for missing. */
  Thumbnails(Pyramid & fixedImage, Pyramid & movingImage, const std::array<bool, 2> & infers);

  std::unique_ptr<Thumbnail> fixed;
  std::unique_ptr<Thumbnail> moving;
};
} // namespace itk::ocrdir
