#pragma once
namespace itk::ocrdir::tuned {
inline double PatchRadius=2, SearchRadius=3, PatchFloor=25, PatchMeanWeight=0, OffsetCost=0, FusionRidge=0.1, FusionPower=2, VoteSpread=1e9, VoteTent=0, MeanShare=0, Quality=0;
}
