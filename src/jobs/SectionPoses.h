#pragma once

#include "jobs/Job.h"
#include "itkOCRDIRRegistration.h"

namespace itk::ocrdir
{
/** One section of a stack. Its image is unread, or shares its pixels with the others. */
struct Section
{
  Image image;
  Affine pose{};        // rigid, from the stack's points to its own
  std::string fault{};  // a few words, as sections.csv has them
  bool isLinked = true; // it takes part in deforming its neighbours
  double likeness = 0;
};

/** Loaded and grey. */
Image
GreyOf(const Section & section);

/** Find each pose from rigid registrations to the sections before it, and name those that fit no neighbour or are out
 * of order. `advanced` is told the share that is done. Runs inside Context::Run. */
void
PlaceSections(std::vector<Section> & sections, const std::function<void(double)> & advanced);
} // namespace itk::ocrdir
