#pragma once

#include "itkOCRDIRRegistration.h"
#include "jobs/Job.h"

namespace itk::ocrdir
{
/** The arguments of all the commands, as typed. */
struct Arguments
{
  using Word = std::optional<std::string>;

  std::string fixed;
  std::string image;                   // the moving one
  std::vector<std::string> transforms; // and after them the image or points that they are applied to; or sections
  std::string output;
  std::string format = "nii";
  Word criterion, convention, to, interpolation;
  Word plan, initial, fixedMask, movingMask, fixedExclude, movingExclude, like, map, moving, without, regions, motion,
    bvecs, rigidLabels, add;
  using Two = std::array<std::string, 2>;
  std::vector<Two> also; // further channels, or atlases
  std::optional<Two> labelFiles, pointFiles;
  std::vector<std::string> slidingLabels;
  Options options;
  std::optional<double> fill, scale;
  double minimumJacobian = 0;
  std::optional<int> reference, channel;
  int threads = 0;
  bool inverse = false, report = false, strict = false, labels = false, json = false, quiet = false;
  bool errorMap = false, logarithm = false, reorient = true, modulate = false;
};

/** The exit status under --strict. */
constexpr int DoubtfulStatus = 3;

// Each runs inside Context::Run, and returns the exit status or throws.

int
RegisterCommand(const Arguments & a, const Context & given);
int
SeriesCommand(const Arguments & a, const Context & context);
int
SegmentCommand(const Arguments & a, const Context & context);
int
StackCommand(const Arguments & a, const Context & context);
int
UnwarpCommand(const Arguments & a, const Context & context);
int
ApplyCommand(const Arguments & a);
int
PointsCommand(const Arguments & a);
int
ComposeCommand(const Arguments & a);
int
InvertCommand(const Arguments & a);
int
ScoreCommand(const Arguments & a);
int
CheckCommand(const Arguments & a);
int
RepairCommand(const Arguments & a);
int
JacobianCommand(const Arguments & a);
int
ConvertToDicomCommand(const Arguments & a);
int
ConvertLinearCommand(const Arguments & a);
int
ConvertCommand(const Arguments & a);
} // namespace itk::ocrdir
