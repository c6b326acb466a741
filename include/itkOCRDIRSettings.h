/*=========================================================================
 *
 *  Copyright the itk-ocrdir contributors
 *
 *  Licensed under the Apache License, Version 2.0 (the "License");
 *  you may not use this file except in compliance with the License.
 *  You may obtain a copy of the License at
 *
 *         https://www.apache.org/licenses/LICENSE-2.0.txt
 *
 *  Unless required by applicable law or agreed to in writing, software
 *  distributed under the License is distributed on an "AS IS" BASIS,
 *  WITHOUT WARRANTIES OR CONDITIONS OF ANY KIND, either express or implied.
 *  See the License for the specific language governing permissions and
 *  limitations under the License.
 *
 *=========================================================================*/
#ifndef itkOCRDIRSettings_h
#define itkOCRDIRSettings_h

#include "itkOCRDIREnums.h"

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace itk::ocrdir
{
using Preset = OCRDIREnums::Preset;
using MetricKind = OCRDIREnums::Metric;
using Model = OCRDIREnums::Model;
using HomotopyKind = OCRDIREnums::Homotopy;

/** What differs between the levels of the pyramid. */
struct LevelSettings
{
  int steps = 1;                // N; the first time step is 1 / N
  double differenceWeight = 0;  // of squared differences beside local correlation
  double informationWeight = 1; // of mutual information
  double structureWeight = 1;   // of the descriptor of structure
  double diffusion = 0;         // share of the map's Laplacian added each step
};

/** \class WeightUnits
 * What tau, beta and gamma are measured against.
 * \ingroup OCRDIR
 */
enum class WeightUnits
{
  LevelVoxels, // normalised metrics, and lengths in voxels of the level
  ImageSide    // intensities 0..255, and the longest side as length 1
};

/** What kind of pair the images turn out to be. The metric `auto` follows from it. */
struct PairKind
{
  /** \class Gap
   * How unlike the two are after the linear stage.
   * \ingroup OCRDIR
   */
  enum class Gap
  {
    Close,    // as two scans of one subject
    Ordinary, // as two brains
    Far       // whole organs lie apart
  };

  bool oneContrast = true;
  bool oneGain = false; // a gain and an offset turn the one image into the other
  Gap gap = Gap::Ordinary;
};

/** Every setting of the one solver. */
struct Settings
{
  Preset preset = Preset::Default;
  MetricKind metric = MetricKind::Automatic;
  std::optional<MetricKind> companion; // a second metric beside it
  bool leap = false;                   // a search for large motion comes before the first level
  HomotopyKind homotopy = HomotopyKind::P1;
  Model model = Model::Deformable;
  bool affine = true;
  bool inferMissing = true;
  bool removeBias = true;
  bool suitsPair = true;  // the weights follow the kind of pair
  bool mayHasten = false; // so may the number and length of the steps
  bool endsAtHalfSize = false;
  bool freeBoundary = true;
  bool preserveVolume = false;

  WeightUnits weightUnits = WeightUnits::LevelVoxels;
  double tau = 0;
  double beta = 0;
  double gamma = 0;

  bool rawDifferences = false;   // squared differences fit no gain or offset, and both images share one scale
  bool skipBackground = true;    // no metric where both images are blank
  bool growingTimeStep = false;  // dt may double past 1 / N, and does so only after a step with no correction
  bool rungeKutta = false;       // the flow is integrated by RK4, and not by one Euler step
  int stepAllowance = 2;         // a level ends after this many times N steps
  int stepsAtEnd = 1;            // steps that end at t = 1
  double storedFloorShare = 0.1; // of indicatorFloor, which the field as stored must keep
  bool cubicOutput = false;      // in the warped image

  int innerIterations = 1;       // augmented-Lagrangian iterations a step; more than one brings a line search
  int solverIterations = 2;      // conjugate-gradient iterations a linear solve
  double tolerance = 0;          // the inner iterations end once one changes the control by less than this share of all
  double carryOver = 1;          // share of the last control that starts the next
  double volumeRestoration = 0;  // share of log det that the constraint asks each step to undo
  double volumeStiffening = 0;   // how that share grows with the square of log det
  double foldDamping = 0;        // extra proximal weight where the indicator nears its floor
  double correctedShare = 0.01;  // the paper's rho: a step with more folding nodes than this is halved instead
  double indicatorFloor = 0.02;  // the paper's epsilon, on the scale where the identity has 1
  bool cubic = false;            // in the metric
  double varianceFloor = 1.3e-3; // of a correlation window, for intensities 0..1
  double structureMeanShare = 1; // mu in the descriptor of structure
  double largestFullMap = 3e5;   // on a level of more voxels, the map and the control live on every second one

  int levels = 0;                      // 0: as many as the image's size suits
  double coarsestSide = 36;            // voxels
  std::vector<int> shrinkFactors;      // coarse to fine; replaces the two above
  std::vector<LevelSettings> perLevel; // fine to coarse; the last serves all coarser levels
};

/** One thing that a user may choose. The filter, the command, Python and metrics.json all read it here. */
struct Option
{
  /** \class Kind
   * \ingroup OCRDIR
   */
  enum class Kind
  {
    Switch,
    Whole,
    Real,
    Choice // its value is the place of a word among `choices`
  };

  std::string name; // as Python spells it; the command has hyphens for underscores
  Kind kind;
  double least;
  double most;
  std::vector<std::string> choices;
  std::string help;
  std::function<double(const Settings &)> get;
  std::function<void(Settings &, double)> set;
};

/** In the order in which they are laid over the preset. */
const std::vector<Option> &
OptionTable();

/** What a user chose. Whatever is unset comes from the preset, so the order of choosing does not matter. */
struct Options
{
  std::map<std::string, double> chosen; // by the names of OptionTable
  std::vector<int> shrinkFactors;

  /** Returns whether that is a change. */
  template <typename TValue>
  bool
  Choose(const std::string & name, TValue value)
  {
    const auto number = static_cast<double>(value);
    const auto [entry, isNew] = chosen.emplace(name, number);
    return std::exchange(entry->second, number) != number || isNew;
  }
};

/** The preset with the user's choices laid over it. */
Settings
Resolve(const Options & options, int dimension);

/** Throws Error, naming the option, if one is out of range. */
void
Validate(const Options & options);
} // namespace itk::ocrdir

#endif
