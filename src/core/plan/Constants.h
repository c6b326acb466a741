#pragma once

#include <array>
#include <cstddef>

// Every number that was tuned on images, with its unit and its reason. Intensities run from about 0 to 1. A table by
// level runs from the finest to the coarsest, and its last entry serves all coarser ones.

namespace itk::ocrdir::tuned
{
using ByLevel = std::array<double, 4>;

// ---- The solver, in voxels of a level

constexpr double Tau = 0.9;                 // smoothness of a step; less overshoots within the usual number of steps
constexpr double AccurateTau = 1.2;         // a map on every voxel has more freedom to restrain
constexpr double Beta = 2;                  // narrows the spread of log det by a third, at no cost in overlap
constexpr double BetaInAPlane = 4;          // a slice has fewer neighbours, and shows anatomy that the other may lack
constexpr double Gamma = 16;                // a force reaches four voxels
constexpr double CarryOver = 0.65;          // of the last control, which one solver iteration then corrects
constexpr double VolumeRestoration = 0.005; // of log det a step: enough to stop a slow drift
constexpr double VolumeStiffening = 15;     // so that regions already squeezed resist most
constexpr double FoldDamping = 4;           // times tau; one tight spot must not halve the whole image's step
constexpr double LargestFullMap = 3e5;      // voxels; beyond this a map on every second one loses no overlap
constexpr double CoarsestSide = 36;         // voxels along the longest side that still show the anatomy

/** Of the presets fast, default and accurate. Coarse levels are cheap, and do most of the work. */
constexpr std::array<std::array<int, 4>, 3> Steps{ { { 2, 14, 20, 20 }, { 16, 30, 30, 30 }, { 20, 40, 40, 40 } } };
constexpr ByLevel Diffusion{ 0.02, 0.25, 0.25, 0.25 }; // smooth steps can add up to a rough map
constexpr double AccurateDiffusion = 0.06;             // on the finest level, where its map has more nodes

// ---- Fewer and longer steps. They end as well on large images, where many voxels average out each step's noise.

constexpr std::array<double, 2> LongStepVoxels{ 1e6, 5e6 }; // from none of this to all of it
constexpr std::array<double, 2> LongStepTau{ 0.2, 0.4 };    // of fast and default; beta keeps its ratio to tau
constexpr double LongStepCarryOver = 0.8;
constexpr std::array<std::array<int, 4>, 2> LongSteps{ { { 0, 6, 8, 8 }, { 7, 12, 16, 16 } } };
constexpr double LastLevelDiffusion = 0.05; // where fast ends at half size, no later level restores what is smoothed

// ---- Preserving volume

constexpr double IncompressibleTauFactor = 4;     // steps must be short for a linearised constraint to hold
constexpr double IncompressibleBetaOverTau = 100; // the penalty then outweighs the data
constexpr int IncompressibleSolverIterations = 3; // a stiff operator needs more
constexpr double IncompressibleRestoration = 0.3; // of log det a step; more oscillates

// ---- The metrics

constexpr double VarianceFloor = 1.3e-3; // of a correlation window: that of 3.6 % noise, under which it pulls little
/** Beside local correlation. They align outlines on the finest level, and catch large motion on the coarse ones. */
constexpr ByLevel DifferenceWeights{ 0.15, 0.02, 0.05, 0.05 };
constexpr double LoneDifferenceWeight = 0.3;                     // gives steps as long as local correlation's
constexpr ByLevel InformationWeights{ 0.06, 0.06, 0.02, 0.003 }; // a histogram of few voxels is easily overfitted
constexpr ByLevel StructureWeights{ 0.1, 0.7, 0.5, 0.3 };        // the descriptor is mostly noise at full size

// ---- The linear stage

constexpr std::size_t LinearVoxels = 170000;                       // twelve parameters gain nothing from more
constexpr std::array<std::size_t, 2> SeriesVoxels{ 6000, 400000 }; // its pyramid, where no search comes first

// ---- Coarse registrations of thumbnails

constexpr int CoarseSteps = 12;           // a level
constexpr double CoarseLargestMap = 6000; // voxels
constexpr int FollowingSteps = 8;         // that reach a proposed displacement
} // namespace itk::ocrdir::tuned
