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

// ---- Fewer and longer steps, which end as well under the automatic weights
constexpr std::array<double, 2> LongStepTau{ 0.2, 0.4 }; // of fast and default; beta keeps its ratio to tau
constexpr std::array<std::array<int, 4>, 2> LongSteps{ { { 3, 6, 8, 10 }, { 7, 12, 16, 20 } } };
constexpr double LongStepRestraint = 2;  // there are half as many
constexpr double CrossTauFactor = 1.3;   // the descriptor and mutual information overshoot sooner
constexpr double SmoothCarryOver = 0.75; // a smooth map's control changes less from step to step
constexpr double LastLevelShare = 0.2;   // of its diffusion, where fast ends at half size and nothing restores detail

// ---- Change over time, which is small and smooth. Its noise is read as atrophy.

constexpr double LongitudinalTau = 1.6;
constexpr double LongitudinalBeta = 4;
constexpr std::array<int, 4> LongitudinalSteps{ 8, 20, 16, 16 };
constexpr double LongitudinalDiffusion = 0.02; // more would smooth a true change away

// ---- Preserving volume

constexpr double IncompressibleTauFactor = 4;     // steps must be short for a linearised constraint to hold
constexpr double IncompressibleBetaOverTau = 100; // the penalty then outweighs the data
constexpr int IncompressibleSolverIterations = 3; // a stiff operator needs more
constexpr double IncompressibleRestoration = 0.3; // of log det a step; more oscillates

// ---- The metrics

constexpr double VarianceFloor = 1.3e-3; // of a correlation window: that of 3.6 % noise, under which it pulls little
/** Beside local correlation. They align outlines on the finest level, and catch large motion on the coarse ones. */
constexpr ByLevel DifferenceWeights{ 0.15, 0.02, 0.05, 0.05 };
constexpr float BackgroundLevel = 0.04F;     // the rows' ends that stay under this hold only noise, and are skipped
constexpr double LoneDifferenceWeight = 0.3; // gives steps as long as local correlation's
constexpr ByLevel InformationWeights{ 0.06, 0.06, 0.02, 0.003 }; // a histogram of few voxels is easily overfitted
constexpr ByLevel StructureWeights{ 0.1, 0.7, 0.5, 0.3 };        // the descriptor is mostly noise at full size

// ---- From the analysis to the weights. A pair of numbers gives the two ends of a ramp. See also Ramps.h.

/** Edges that rise the same way say so, and so does a trial in which local correlation beats the descriptor. */
constexpr double AdvantageWeight = 4;
constexpr std::array<double, 2> ChannelOneContrast{ 0.5, 0.7 }; // a further channel is measured before any deformation
/** Two scans of one subject correlate well after little motion. */
constexpr double MotionWeight = 4;
constexpr std::array<double, 2> FarCorrelation{ 0.5,
                                                0.58 }; // steps downhill reach more than this only where they suffice
constexpr std::array<double, 2> FaintCorrelation{ 0.06, 0.12 }; // under this, as in two sections, luck has a large part
constexpr std::array<double, 2> OneGain{ 0.9, 0.95 }; // a lung's density changes as it breathes, and stays under this

constexpr ByLevel CrossStructureWeights{ 0, 0.5, 0.4, 0.1 }; // beside mutual information, across contrasts
constexpr double InformationShare = 0.8;                     // of its weight, beside the descriptor
constexpr double CrossMeanShare = 0.25;        // what is even in one contrast may be full of detail in another
constexpr double FarDifferenceShare = 0.6;     // two bodies differ in brightness
constexpr double CloseDifferenceWeight = 0.09; // outlines already meet
/** Within one subject, and across contrasts, detail misleads. The coarse levels have none, and there diffusion would
 * wear true motion down. */
constexpr ByLevel SmoothDiffusion{ 0.25, 1, 0.1, 0.1 };

constexpr double LeastBias = 0.05;    // spread of the log ratio; less does not disturb the metrics
constexpr double BiasLeftOver = 0.65; // of that spread; anatomy alone lets a cubic explain less

constexpr double BiasNodes =
  10; // of an estimated bias, along the longest side: finer than a coil's, coarser than anatomy
constexpr float BiasOutlier = 0.1F; // a larger difference is more likely a mismatch than a bias

// ---- Comparing trials

/** A winner among many trials has some luck, so it must lead by a share and by an amount. */
struct Margin
{
  double share;
  double amount;

  constexpr bool
  Holds(double winner, double other) const
  {
    return winner > (1 + share) * (other > 0 ? other : 0) + amount;
  }
};
constexpr Margin ClearWin{ 0.1, 0.02 };      // for another pose altogether
constexpr Margin MoreFreedom{ 0.01, 0.003 }; // for more degrees of freedom, or a fill left out; the simpler wins a tie
constexpr Margin LeavingTheGiven{ 0.15, 0.02 }; // at most; headers that agree are evidence too
constexpr Margin GuidesOverrule{ 0.5, 0.1 };    // of their miss, in radii of the subject
constexpr double StandardErrors = 3;            // of a correlation over a part of a thumbnail

// ---- Thumbnails, and the search for the pose on them

constexpr double ThumbnailVoxels = 40000; // in the smaller subject: vessels still show in a plane of 200 by 200
constexpr double FewestVoxels = 2000;     // of a coarser scale, for it to count as evidence
constexpr double FewestCompared = 150;    // voxels on a level: some tens for each parameter of a pose
constexpr double DeepestRim = 0.6;        // of the tissue, that the rim of a fill may take
constexpr double EdgeScale = 0.12; // of the mean gradient: faint edges count as much as strong ones, and noise less
constexpr double PoseVarianceFloor = 5e-4; // as VarianceFloor; reducing has averaged the noise
constexpr int PoseIterations = 8;          // a level; a start that needs more is the wrong one
constexpr double ShearPrior = 3;           // on the squared log: subjects differ more in size than in shape
constexpr double CentredPrior = 0.98;      // of the evidence for a start at the centres, beside the given one
constexpr double ShiftedPrior = 0.95;      // and for one that the search of all shifts found
constexpr double SamePose = 0.6;           // voxels of a level within which two poses are one
constexpr double Hopeless = 0.8;           // of the best evidence; a finer level does not make up for less
constexpr std::size_t Peaks = 6;           // of the correlation over all shifts, that are looked at
constexpr std::size_t Finalists = 3;       // of those, that are fitted
constexpr int ScaleSteps = 3;              // each way, in a plane, where sections and photographs differ in size
constexpr double ScaleStep = 0.06;         // of the log; it and the next two move the rim by about three voxels
constexpr double AngleStep = 0.08;         // radians
constexpr double TiltStep = 0.3;           // radians, in a volume
constexpr std::size_t RotationsInAPlane = 48;
constexpr std::size_t RotationsFitted = 32; // of the 192 in a volume
/** Under the first, tilts are tried too, and any pose that ignores outlines; under the second, mirror images of any
 * rotation; over the third, no rotation. */
constexpr double WeakEvidence = 0.2;
constexpr double FairEvidence = 0.5;
constexpr double PlainEvidence = 0.8;

// ---- Background

constexpr double FillWidth = 0.02;        // of the range: the values of a fill, with noise of up to 1 %
constexpr double FillFloor = 0.002;       // of the range: the least tolerance, which is half a step of eight bits
constexpr double FillShareOfFaces = 0.08; // half of one face of a volume
constexpr double TissueContrast = 0.06;   // of the range: what differs more from the background is the subject
constexpr float FillSmoothness = 0.1F;    // of the usual step between neighbours, for a fill in the middle of the range
constexpr float SameLevel = 0.1F;         // of the range
constexpr double NearlyAll = 0.97; // of an image: one of two levels, or of noise, has no background to tell apart
constexpr std::array<float, 2> PaddingGap{ 0.3F,
                                           50 }; // ranges below the rest; further off it is a few odd voxels' doing
constexpr double BackgroundShare = 0.125; // of the rest, at one level, that shows a true background beside the padding
constexpr double CutShare = 0.5;          // of the fullest plane: no rounded subject begins with so much
constexpr double ThinBorder = 0.1;        // of a side; a thumbnail shows a thicker one, so a trial can judge it
constexpr double StrongNoise = 0.12;      // of the range, as a ratio of two noises has and no scanner's air
constexpr double Whiteness = 0.25;        // by which its steps may differ from those of white noise
constexpr double NoisyFaces = 0.2;        // share of the faces
constexpr double NoiseLevel = 0.3;        // of its variance, where the subject ends
constexpr double LeastConflict = 0.02;    // of the other image's tissue that must lie on a fill for that to be tried
constexpr int ConflictReach = 5;          // voxels of a thumbnail round such a place, which the pose may be off by
constexpr int DraggedReach = 4;           // and further, where a fill that was kept would drag the tissue
constexpr double SolidShare = 0.7;        // of the tissue that must be thick, for thin things to be no part of it
constexpr double LeastCouch = 0.01;       // of the tissue
constexpr float BiasFloor = 0.08F;        // under this a ratio of intensities is noise

// ---- The linear stage

constexpr std::size_t LinearVoxels = 170000;                       // twelve parameters gain nothing from more
constexpr std::array<std::size_t, 2> SeriesVoxels{ 6000, 400000 }; // its pyramid, where no search comes first
constexpr int LinearIterations = 15;                               // a level
constexpr double LeastLinearMove = 0.05; // voxels; interpolation alone biases a fit by nearly this
constexpr double KeptEvidence = 0.95;    // of the search's; with less, the metric does not suit the pair

// ---- A series

constexpr std::array<double, 2> Enhancement{
  0.15, 0.015
}; // of the range, over this share of the image; a heartbeat leaves half of it
constexpr Margin StandingOutline{ 0.03, 0.02 }; // by which a fit of the inside alone must win

// ---- Echo-planar distortion. Conserved mass pins the map down, so it needs little restraint.

constexpr double DistortionTau = 0.4;
constexpr double DistortionBeta = 0.2;
constexpr double DistortionCarryOver = 0.75;
constexpr double DistortionLargestMap = 1e5; // voxels
constexpr std::array<int, 4> DistortionSteps{ 10, 12, 16, 16 };

// ---- Sliding

constexpr int SlidingMargin = 12;    // voxels round a region, within which its outline guides it
constexpr double GoodLanding = 0.98; // Dice of a region and its partner; under this, outlines guide
constexpr double LeastLanding = 0.9; // and under this, the result is doubtful

// ---- Stacks, in sections

constexpr double SectionTau = 3;      // cutting and mounting distort smoothly
constexpr int LinkedSections = 2;     // on each side
constexpr double StackStiffness = 30; // what lasts for over about seven sections counts as anatomy
constexpr int SectionReach = 6;       // further ones then weigh almost nothing

// ---- Label fusion, in voxels and in grey levels from 0 to 255

constexpr double PatchRadius = 2;
constexpr int SearchRadius = 2;     // a third voxel gains nothing after a deformation
constexpr float PatchFloor = 25;    // of a patch's variance: that of noise
constexpr float FusionRidge = 0.2F; // less lets a few atlases take all the weight
constexpr double VoteSpread = 20;   // a voxel that differs by so much has half a vote

// ---- The discrete initialisation

constexpr std::size_t DiscreteVoxels = 200000;        // an eighth of it in a plane
constexpr int Reach = 6;                              // voxels of that level; the last round has half
constexpr std::array<int, 2> SmoothingPasses{ 2, 1 }; // of the costs and of the chosen shifts, on every fourth voxel
constexpr std::array<double, 6> Couplings{ 0.001, 0.003, 0.01, 0.03, 0.1, 0.3 }; // of the mean cost, by turns
constexpr double Ridge = 0.1;          // a thin slab must not set the scale across itself
constexpr double ProposalWeight = 0.3; // gives steps as long as the metrics do
constexpr int FollowingSteps = 8;      // that reach a proposal

// ---- Coarse registrations of thumbnails

constexpr int CoarseSteps = 12;           // a level
constexpr double CoarseLargestMap = 6000; // voxels

// ---- The verdict and the error map

constexpr std::array<double, 2> LargestStretch{ 1.5,
                                                2 }; // of one axis against the others, and of all; subjects differ less
constexpr double NearMirror = 0.9; // of a weak pose's evidence, from which a mirror image is tried with a deformation
constexpr Margin MirrorWin{ 0.05, 0.015 }; // after that; a symmetric subject ties
constexpr Margin RescaledWin{ 0.3, 0.05 }; // two subjects differ in proportions too
constexpr double LeastLikeness = 0.03;     // that the best pose of any two images reaches
constexpr std::array<double, 2> LongTrip{ 0.03,
                                          0.06 }; // of the radius: beyond what a coarse run can tell, and well beyond
constexpr std::array<double, 2> TripAllowed{ 1.2, 0.2 }; // more for each unit of likeness, and at most
constexpr double OneSubject = 0.5;     // likeness after a rigid map: two heads reach 0.4, and two scans of one 0.9
constexpr double BeyondChance = 0.9;   // a correlation that no deformation of an unrelated image reaches
constexpr int VerdictPasses = 5;       // windows of about 17 voxels of a thumbnail
constexpr double ClearLead = 0.15;     // of a correlation in such a window
constexpr double LeastDisputed = 0.07; // of the tissue; sound results have up to 5 % by chance
constexpr int WideKnot = 10;           // voxels; a narrower refill is within what the map's own grid can tell
constexpr std::array<double, 3> PlainlyRight{ 0.6, 0.85, 0.5 }; // correlation, same sign and overlap
/** log(bound) = w0 + w1 log(trip) + w2 log(strain) + w3 log(motion) + w4 log(structure) + w5 (1 - fit),
 * from benchmark/errors.py. */
constexpr std::array<double, 6> ErrorWeights{ 0.22, 0.52, 0.53, 0.5, 0.2, 2.63 };
constexpr std::array<double, 4> ErrorFloors{ 0.05, 0.02, 0.5,
                                             0.02 }; // added inside those logarithms; lengths are in voxels
constexpr double LeastError = 0.15;                  // voxels; interpolation alone leaves this much
constexpr double GuessedStrain = 0.2;           // how fast the bound grows away from the nearest voxel that counted
constexpr std::size_t EvidenceVoxels = 1000000; // the error map is smooth, so more would only cost
constexpr std::size_t CohortVoxels = 200000;    // an eighth of it is kept for each subject
constexpr int EvidencePasses = 2;               // windows of about eleven voxels
constexpr double LeastStructure = 0.02;         // of a window on edges; with less, its correlation fades to 0
} // namespace itk::ocrdir::tuned
