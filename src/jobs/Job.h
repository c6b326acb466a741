#pragma once

#include "formats/Image.h"
#include "formats/Json.h"
#include "itkOCRDIREnums.h"
#include "plan/Names.h"

#include <optional>

// A job is one command of the product, on images in memory. The command line and Python share them.

namespace itk::ocrdir
{
struct Progress
{
  int level = 0;
  int levels = 0;
  int iteration = 0;
  double fraction = 0;
  double metric = 0;
};

/** How a job runs. Both functions are called on the calling thread, may be empty, and cancel by throwing. */
struct Context
{
  int threads = 0; // 0: ITK's default
  std::function<void()> poll;
  std::function<bool(const Progress &)> stepDone; // false ends a registration early, with a valid result

  int
  Threads() const;

  /** Run `body` with the core's threads at its service. */
  void
  Run(const std::function<void()> & body) const;
};

/** Small images are registered several at once, and a large one by all threads. The thread count has no say in it. */
int
BatchOf(const Geometry & grid);

/** Run a task for each of `count` images in such batches. `starting` is told how many are done, on this thread. */
void
InBatches(std::size_t count,
          const Geometry & grid,
          const std::function<void(std::size_t)> & task,
          const std::function<void(std::size_t)> & starting = {});

const char *
Version();

std::string
Dump(const Json & json);

/** The place of `name` among `names`, in any letter case. Throws an Error that names `setting` if it has none. */
int
Choose(const std::string & setting, const std::string & name, const std::vector<std::string> & names);

template <typename Enum>
std::optional<Enum>
Parse(const std::string & setting, const std::optional<std::string> & name)
{
  return name ? std::optional(static_cast<Enum>(Choose(setting, *name, NamesOf<Enum>()))) : std::nullopt;
}
} // namespace itk::ocrdir
