#pragma once

#include "fusion/WarpedAtlas.h"

namespace itk::ocrdir
{
/** Receives a voxel's number, the place of its label or SoftLabel::Absent, and that label's share of the vote. */
using VoteWriter = std::function<void(std::size_t voxel, std::uint32_t place, float confidence)>;

/** Joint label fusion (Wang et al., 2013).
 *
 * Round each centre, every atlas offers the nearby patch that is most like the target's. With d_i the absolute
 * difference of the two, M_ij = (d_i . d_j)^2 estimates how far atlases i and j err together, and the weights
 * w = M^-1 1 / (1 . M^-1 1) give the least expected error. Centres lie on every second voxel, and each votes for its
 * whole patch. `write` is called from any thread. */
void
FuseLabels(const Geometry & grid,
           const Intensities & target,
           const std::vector<WarpedAtlas> & atlases,
           const VoteWriter & write);
} // namespace itk::ocrdir
