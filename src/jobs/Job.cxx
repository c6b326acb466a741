#include "jobs/Job.h"

#include "grid/Parallel.h"

#include "formats/Library.h"
#include "system/Text.h"

#include "itkMultiThreaderBase.h"

#include <nlohmann/json.hpp>

namespace itk::ocrdir
{
int
Context::Threads() const
{
  if (threads < 0 || threads > 1024)
  {
    throw Error("threads is " + std::to_string(threads) + ", but must be from 1 to 1024");
  }
  return threads > 0 ? threads : static_cast<int>(MultiThreaderBase::GetGlobalDefaultNumberOfThreads());
}

void
Context::Run(const std::function<void()> & body) const
{
  // The core brings its own threads. ITK's pool would only sit idle, and hang a forked child as it exits.
  MultiThreaderBase::SetGlobalDefaultThreader(MultiThreaderBase::ThreaderEnum::Platform);
  const QuietItk quiet; // the filter's warnings reach the user through the metrics
  RunWithThreads(Threads(), poll, body);
}

int
BatchOf(const Geometry & grid)
{
  return Count(grid.size) > 1000000 ? 1 : 8;
}

void
InBatches(std::size_t count,
          const Geometry & grid,
          const std::function<void(std::size_t)> & task,
          const std::function<void(std::size_t)> & starting)
{
  for (std::size_t first = 0; first < count; first += BatchOf(grid))
  {
    starting ? starting(first) : void();
    ParallelFor(std::min(BatchOf(grid), static_cast<int>(count - first)), [&](int i) { task(first + i); });
  }
}

const char *
Version()
{
  return OCRDIR_VERSION;
}

std::string
Dump(const Json & json)
{
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

int
Choose(const std::string & setting, const std::string & name, const std::vector<std::string> & names)
{
  if (const auto found = std::find(names.begin(), names.end(), Lower(name)); found != names.end())
  {
    return static_cast<int>(found - names.begin());
  }
  std::string choices;
  for (const std::string & each : names)
  {
    choices += (choices.empty() ? "" : ", ") + each;
  }
  throw Error(setting + " is '" + name + "', but must be one of " + choices);
}
} // namespace itk::ocrdir
