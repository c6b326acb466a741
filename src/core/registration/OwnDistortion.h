#pragma once

#include <array>
#include <vector>

namespace itk::ocrdir
{
/** How to tell a section's own distortion from the steady change of the anatomy.
 *
 * A feature lies at c_k in section k, and a link (j, k) measures u = c_k - c_j. All c follow from all links by least
 * squares. Their steady part s minimises |c - s|^2 + stiffness |s''|^2, and section k's own distortion is c_k - s_k.
 * That is linear in the links and the same at every pixel; this returns the weight of each. */
std::vector<double>
WeightsOfLinks(const std::vector<std::array<int, 2>> & links, int section, double stiffness);
} // namespace itk::ocrdir
