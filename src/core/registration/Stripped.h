#pragma once

#include "registration/Preparation.h"

namespace itk::ocrdir
{
/** If one image has been stripped (of its skull, say) and the other has not, leave its blank out of the metric.
 * Mutual information would otherwise stretch its outline over what only the other shows.
 * `affine` maps fixed points to moving points. Returns whether an image changed. */
bool
LeaveOutStripped(PreparedImages & images, const Affine & affine, std::vector<std::string> & warnings);
} // namespace itk::ocrdir
