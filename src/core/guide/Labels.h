#pragma once

#include "grid/Volume.h"
#include "itkOCRDIRRegistration.h"

namespace itk::ocrdir
{
/** Two label images as a few pairs of images of 0 and 1, whose squared differences vanish where the labels agree.
 * Up to eight labels get an image each. More share eight, by codes in which any two labels differ in about half. */
struct CodedLabels
{
  std::vector<Both<ScalarImage>> channels;
  std::vector<Both<Vector3>> centers; // of each label
};

/** A label that one side lacks is left out, with a warning. Throws Error if none is left. */
CodedLabels
CodeLabels(const Both<ImageSource> & labels, std::vector<std::string> & warnings);
} // namespace itk::ocrdir
