#include "itkOCRDIRPages.h"

#include <sys/mman.h>
#include <unistd.h>

#include <atomic>
#include <new>

// Large blocks come straight from Linux, as huge pages, and go straight back.

namespace itk::ocrdir
{
namespace
{
constexpr std::size_t LargeBlock = std::size_t{ 1 } << 21;

#ifdef __SANITIZE_ADDRESS__
constexpr bool Watched = true; // the sanitizer sees only the heap
#else
constexpr bool Watched = false;
#endif
} // namespace

void
AdviseHugePages(void * data, std::size_t bytes)
{
  const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  if (bytes >= LargeBlock && std::align(page, page, data, bytes) != nullptr)
  {
    madvise(data, bytes / page * page, MADV_HUGEPAGE);
  }
}

std::shared_ptr<void>
AllocateZeroed(std::size_t bytes)
{
  if (Watched || bytes < LargeBlock)
  {
    return AllocateOnHeap(bytes);
  }
  // Staggered starts keep volumes that are read side by side out of each other's cache sets.
  static std::atomic<std::size_t> blocks{ 0 };
  const std::size_t stagger = blocks++ % 16 * 4416;
  const std::size_t length = bytes + stagger;
  void * block = mmap(nullptr, length, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (block == MAP_FAILED) // NOLINT(performance-no-int-to-ptr)
  {
    throw std::bad_alloc();
  }
  AdviseHugePages(block, length);
  return { static_cast<char *>(block) + stagger, [block, length](void *) { munmap(block, length); } };
}
} // namespace itk::ocrdir
