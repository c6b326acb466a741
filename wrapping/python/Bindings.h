#pragma once

#include "itkOCRDIRFolds.h"
#include "jobs/Job.h"

#include <nanobind/nanobind.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/variant.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

namespace itk::ocrdir
{
namespace nb = nanobind;

using Word = std::optional<std::string>;

/** Points in memory, or their file. */
using Points = std::variant<std::vector<Vector3>, Path>;

inline Criterion
CriterionNamed(const Word & name)
{
  return Parse<Criterion>("criterion", name).value_or(DefaultCriterion);
}

/** A job's context, whose poll lets Ctrl-C through. */
Context
Interruptible(int threads);

/** Run `body` on the core's threads, with the interpreter's lock released. */
void
RunUnlocked(int threads, const std::function<void()> & body);

void
BindImage(nb::module_ & module);
void
BindTransforms(nb::module_ & module);
void
BindJobs(nb::module_ & module);
void
BindTiles(nb::module_ & module);
} // namespace itk::ocrdir
