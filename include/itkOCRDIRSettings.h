#ifndef itkOCRDIRSettings_h
#define itkOCRDIRSettings_h

#include "itkOCRDIREnums.h"

#include <optional>
#include <vector>

namespace itk::ocrdir
{
using Preset = OCRDIREnums::Preset;
using MetricKind = OCRDIREnums::Metric;
using HomotopyKind = OCRDIREnums::Homotopy;

/** What a user chose. Whatever is unset comes from the preset, so the order of choosing does not matter. */
struct Options
{
  Preset preset = Preset::Default;
  std::optional<MetricKind> metric;
  std::optional<HomotopyKind> homotopy;
  std::optional<bool> affine;
  std::optional<bool> freeBoundary;
  std::optional<double> tau;
  std::optional<double> beta;
  std::optional<double> gamma;
  std::optional<int> steps;
  std::optional<int> innerIterations;
  std::optional<int> levels;
  std::vector<int> shrinkFactors;
  bool preserveVolume = false;
};

/** What differs between the levels of the pyramid. */
struct LevelSettings
{
  int steps = 1;                // N; the first time step is 1 / N
  double differenceWeight = 0;  // of squared differences beside local correlation
  double informationWeight = 1; // of mutual information
  double diffusion = 0;         // share of the map's Laplacian added each step
};

/** Every setting of the one solver. */
struct Settings
{
  Preset preset = Preset::Default;
  MetricKind metric = MetricKind::LocalCorrelation;
  HomotopyKind homotopy = HomotopyKind::P1;
  bool affine = true;
  bool freeBoundary = true;
  bool preserveVolume = false;

  /** Weights refer to raw differences of intensities 0..255, the longest side as length 1, and a time step that
   * may grow. Otherwise they refer to normalised metrics and to voxels of the level, and it never passes 1 / N. */
  bool paperUnits = false;
  double tau = 0;
  double beta = 0;
  double gamma = 0;

  int innerIterations = 1;       // augmented-Lagrangian iterations a step; more than one brings a line search
  int solverIterations = 2;      // conjugate-gradient iterations a linear solve
  double carryOver = 1;          // share of the last control that starts the next
  double volumeRestoration = 0;  // share of log det that the constraint asks each step to undo
  double volumeStiffening = 0;   // how that share grows with the square of log det
  double foldDamping = 0;        // extra proximal weight where the indicator nears its floor
  double indicatorFloor = 0.02;  // the paper's epsilon, on the scale where the identity has 1
  bool cubic = false;            // in the metric; the warped image is linear unless paperUnits is set too
  double varianceFloor = 1.3e-3; // of a correlation window, for intensities 0..1
  double largestFullMap = 3e5;   // on a level of more voxels, the map and the control live on every second one

  int levels = 0;                      // 0: as many as the image's size suits
  double coarsestSide = 36;            // voxels
  std::vector<int> shrinkFactors;      // coarse to fine; replaces the two above
  std::vector<LevelSettings> perLevel; // fine to coarse; the last serves all coarser levels
};

/** The preset with the user's choices laid over it. */
Settings
Resolve(const Options & options, int dimension);

/** Throws Error, naming the setting, if one is out of range. */
void
Validate(const Options & options);
} // namespace itk::ocrdir

#endif
