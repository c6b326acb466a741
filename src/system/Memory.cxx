#include "system/Memory.h"

#include "system/Text.h"

#include <sys/resource.h>

#include <fstream>
#include <limits>
#include <sstream>

namespace itk::ocrdir
{
namespace
{
constexpr double Unlimited = std::numeric_limits<double>::infinity();

/** The number after `key` in a file of words; with no key, its first word. */
double
NumberIn(const Path & path, const std::string & key = {})
{
  std::ifstream file(path);
  std::string word;
  while (word != key && file >> word)
  {}
  return file >> word ? ParseNumber(word).value_or(Unlimited) : Unlimited;
}

std::string
Gigabytes(double bytes)
{
  std::ostringstream text;
  text.precision(bytes < 1e12 ? 3 : 6);
  text << bytes / 1e9 << " GB";
  return text.str();
}
} // namespace

double
CgroupLimit(const Path & root)
{
  double limit = Unlimited;
  std::ifstream groups(root / "proc/self/cgroup");
  for (std::string line; std::getline(groups, line);)
  {
    const bool version2 = line.rfind("0::", 0) == 0;
    if (!version2 && line.find("memory") > line.find(":/"))
    {
      continue;
    }
    const Path base = root / (version2 ? "sys/fs/cgroup" : "sys/fs/cgroup/memory");
    for (Path group = Path(line.substr(line.find(":/") + 1)).relative_path();; group = group.parent_path())
    {
      limit = std::min(limit, NumberIn(base / group / (version2 ? "memory.max" : "memory.limit_in_bytes")));
      if (group.empty())
      {
        break;
      }
    }
  }
  return limit;
}

double
AvailableMemory()
{
  double available = std::min(1024 * NumberIn("/proc/meminfo", "MemAvailable:"), CgroupLimit());
  if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
  {
    const double mapped = 1024 * NumberIn("/proc/self/status", "VmSize:");
    available =
      std::min(available, std::max(static_cast<double>(limit.rlim_cur) - (mapped < Unlimited ? mapped : 0), 0.0));
  }
  const char * const chosen = std::getenv("OCRDIR_MEMORY_LIMIT");
  return std::min(available, ParseNumber(chosen != nullptr ? chosen : "").value_or(Unlimited));
}

void
RequireMemory(double bytes, const std::string & name, const std::string & wayOut)
{
  if (const double available = AvailableMemory(); bytes > available)
  {
    throw TooLarge(name + ": this needs about " + Gigabytes(bytes) + " of memory, and " + Gigabytes(available) +
                   " is available; " + wayOut);
  }
}
} // namespace itk::ocrdir
