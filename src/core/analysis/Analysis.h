#pragma once

#include "itkOCRDIREnums.h"
#include "itkOCRDIRRegistration.h"

namespace itk::ocrdir
{
using Model = OCRDIREnums::Model;

/** What the constant fill round an image is taken for. */
enum class FillRole
{
  Background, // its outline is evidence
  Unmatched,  // it is left out where the other image shows tissue, as after stripping a skull
  Instrument  // all of it is left out, as round an aperture or a padded crop
};

std::ostream &
operator<<(std::ostream & out, FillRole value);

/** What a coarse registration compares. */
enum class Candidate
{
  Structure,   // the self-similarity descriptor, which is the same in any contrast
  Correlation, // local correlation and squared differences, which assume one contrast
  Both
};

/** How two thumbnails compare under a map. None of these is what a registration optimises. The defaults are those of
 * two ordinary subjects in one contrast. */
struct Comparison
{
  double inner = 0.3;   // the gradient-orientation correlation, without outlines
  double whole = 0.3;   // and with them
  double sameSign = 1;  // see OrientationCorrelation
  double intensity = 0; // the correlation of the intensities
  double motion = 0;    // the mean length of the deformation, as a share of the smaller subject's radius
};

/** What was measured of a pair. As it is first made, it stands for a pair of which only the grid is known. */
struct Analysis
{
  Geometry grid;          // of the fixed image at full size, or the one half way
  int reduction = 1;      // the shrink factor of the copy that was measured, where the images are too large for memory
  bool guided = false;    // by labels or landmarks
  bool hasBodies = false; // that stay rigid
  Both<FillRole> fill{};  // under which the thumbnails fit best
  Comparison byStructure{}; // after a coarse registration of each candidate
  Comparison byCorrelation{};
  std::vector<double> channelSameSigns{}; // of the further channels, at the pose
  std::array<double, 2> logRatioSpread{}; // of the two images, before and after a smooth bias is divided out
};
} // namespace itk::ocrdir
