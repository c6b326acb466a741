// All that the core and its tests link from Highway, when they are compiled for one instruction set.
#include <hwy/targets.h>

#include <cstdint>

#include <cstdlib>

static_assert(HWY_STATIC_TARGET == HWY_NEON || !HWY_ARCH_ARM);

namespace hwy
{
std::int64_t
SupportedTargets()
{
  return HWY_STATIC_TARGET;
}

void
SetSupportedTargetsForTest(std::int64_t /*targets*/)
{}

void
Abort(const char * /*file*/, int /*line*/, const char * /*format*/, ...)
{
  std::abort();
}
} // namespace hwy
