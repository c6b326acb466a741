#pragma once

#include "formats/Field.h"
#include "formats/Link.h"
#include "jobs/Job.h"

namespace itk::ocrdir
{
/** A transform as a user gives it: a transform file, a field as some tool stored it, or a link. */
struct GivenTransform
{
  std::variant<Path, Image, Link> source;
  std::optional<Convention> convention = std::nullopt;
  std::array<std::string, 2> frames{}; // DICOM's, of the fixed and the moving points, if known
};

/** A transform file, a DICOM registration object or a field, by its name. */
GivenTransform
OpenTransform(const std::string & name, std::optional<Convention> convention);

GivenTransform
GivenField(const Image & field, std::optional<Convention> convention);

/** A chain, with the memory and the names of its links. */
class Transforms
{
public:
  /** A transform of FSL takes its moving image from `moving`; or, if it ends the chain, from `image`. A matrix of FSL
   * must start the chain, and needs `fixed` too. */
  explicit Transforms(const std::vector<GivenTransform> & chain,
                      const std::optional<Image> & moving = std::nullopt,
                      const std::optional<Image> & image = std::nullopt,
                      const std::optional<Image> & fixed = std::nullopt);

  /** Of one image of LPS displacements. */
  static Transforms
  OfField(const Image & displacements);

  const Chain &
  Map() const
  {
    return m_Chain;
  }
  int
  Dimension() const
  {
    return m_Links.front().dimension;
  }
  const std::string &
  Name() const
  {
    return m_Links.front().name;
  }

  void
  RequireDimensionOf(const Image & image) const;

  /** Warn if the output's grid or the moving image is in another DICOM frame of reference than the chain's end. */
  void
  WarnOfFrames(const std::optional<Image> & like, const Image & moving, Warnings & warnings) const;

  std::optional<Image>
  OnlyField() const
  {
    return m_Links.size() == 1 && LeadingGrid() ? std::optional(std::get<Image>(m_Links.front().map)) : std::nullopt;
  }

  /** Of the field that starts the chain, if one does. */
  std::optional<Geometry>
  LeadingGrid() const;

  /** The grid of the moving image, if that was a picture and the last field recalls it. */
  std::optional<Geometry>
  MovingPicture() const;

  /** An image at the spacing of the moving one, where it is a picture that does not know its own. */
  Image
  Place(const Image & image, const Geometry & output, Warnings & warnings) const;

  /** Whether it has only fields and linear maps that do not mirror, so that it folds only if one of the fields does. */
  bool
  IsProvable() const;

  /** An image with the output's grid: `like`, or the field that starts the chain. Failing both, it is a guess that is
   * warned of: the grid of a later field, or of `image`. */
  Image
  OutputLike(const std::optional<Image> & like, const std::optional<Image> & image, Warnings & warnings) const;

  /** "name: it has 3 folded cells and 0 invalid nodes", of the first field that has any. */
  std::optional<std::string>
  Flaws() const;

private:
  std::vector<Link> m_Links;
  Chain m_Chain;
  std::array<std::string, 2> m_Frames;
};

/** Warn if an image is not in the frame of reference of `other`, where both are known. */
void
WarnOfFrames(const Image & image, const std::string & frame, const std::string & other, Warnings & warnings);

/** Throws if the chain's fields cover no node of the grid, and warns if they cover few. */
void
RequireReach(const Chain & chain, const Geometry & grid, const std::string & name, Warnings & warnings);

/** The share of a grid's points that pass a test, from a sample. It is zero only if no node at all does. */
double
ShareOf(const Geometry & grid, const std::function<bool(const Vector3 &)> & test);
} // namespace itk::ocrdir
