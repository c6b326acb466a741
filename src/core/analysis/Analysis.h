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

enum class Candidate
{
  Cautious
};

/** What was measured of a pair. As it is first made, it stands for a pair of which only the grid is known. */
struct Analysis
{
  Geometry grid;     // of the fixed image at full size
  int reduction = 1; // the shrink factor of the copy that was measured, where the images are too large for memory
  std::vector<PairKind> channels{ {} };
  bool guided = false; // by labels or landmarks
  Both<FillRole> fill{};
  bool bias = false;
};
} // namespace itk::ocrdir
