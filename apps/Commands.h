#pragma once

#include "itkOCRDIRSettings.h"
#include "jobs/Job.h"

namespace itk::ocrdir
{
/** The arguments of all the commands, as typed. */
struct Arguments
{
  using Word = std::optional<std::string>;

  std::string fixed;
  std::string field;
  std::string image; // the moving image, or the points
  std::string output;
  std::string format = "nii";
  Word criterion, convention;
  Word initial, fixedMask, movingMask, like, map;
  using Two = std::array<std::string, 2>;
  std::vector<Two> also;
  std::optional<Two> guideLabels, guidePoints;
  Options options;
  std::optional<double> fill;
  double minimumJacobian = 0;
  int threads = 0;
  bool inverse = false, report = false, strict = false, labels = false, json = false, quiet = false;
};

/** Returns the exit status, or throws. */
int
RunCommand(const std::string & name, const Arguments & arguments, const Context & context);
} // namespace itk::ocrdir
