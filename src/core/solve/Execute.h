#pragma once

#include "analysis/Pair.h"
#include "plan/Plan.h"
#include "solve/Assembly.h"

namespace itk::ocrdir
{
/** The images have no voxel in common. Python gives it an exception type of its own. */
struct NoOverlap : Error
{
  using Error::Error;
};

/** A solution, and how it was reached. */
struct Outcome : Solution
{
  std::vector<StepRecord> history{};
  std::optional<StepRecord> stall{}; // the last step of the first level that did not reach t = 1
  bool stopped = false;              // by the observer
};

/** The part of a plan that is needed before the images can be measured. No analysis changes it. */
Preprocessing
PreprocessingOf(const Plan & plan, const std::optional<Both<Window>> & windows = std::nullopt);

/** Run a plan on a pair, and decide nothing. `assemble` makes the fields that the observer asks for. */
Outcome
Execute(Pair & pair, const Plan & plan, const RegistrationObserver & observer = {}, const Assembler & assemble = {});

/** Execute, as a CoarseRegistration. */
Solution
RegisterCoarsely(const ScalarImage & fixed, const ScalarImage & moving, const Affine & linear, Candidate candidate);

/** The bytes that a registration holds at its peak, beside its inputs and the field. */
double
WorkingMemory(const Geometry & fixed, const Geometry & moving, const Plan & plan);
} // namespace itk::ocrdir
