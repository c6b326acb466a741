#pragma once

#include "analysis/Thumbnail.h"
#include "flow/CoarseMap.h"

namespace itk::ocrdir
{
/** What a reverse run says of a result, over the tissue that both thumbnails show. */
struct SecondOpinion
{
  double roundTrip = 0; // the mean distance by which a point misses itself
  double lead = 0;      // by how much the reverse run fits better, in the mean
  double disputed = 0;  // the share where that is large and the reverse run fits better
  Vector3 worst{};      // the fixed point where that is clearest
  double miss = 0;      // the mean round trip over that share
  double width = 0;     // of a ball as large as that share
};

/** The reverse run starts afresh from the inverse of the linear part, and assumes no contrast. */
SecondOpinion
AskReverseRun(const Thumbnails & pair,
              const ScalarImage & fixed,
              const ScalarImage & moving,
              const Mapping & forward,
              double radius);
} // namespace itk::ocrdir
