#include "grid/Volume.h"

#include "grid/Parallel.h"

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <cstring>
#include <new>

#ifdef __linux__
#include <sys/mman.h>
#include <unistd.h>
#endif

namespace itk::ocrdir
{
namespace
{
constexpr std::size_t LargeBlock = std::size_t{ 1 } << 21;
}

void
AdviseHugePages([[maybe_unused]] void * data, [[maybe_unused]] std::size_t bytes)
{
#ifdef __linux__
  const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  if (bytes >= LargeBlock && std::align(page, page, data, bytes) != nullptr)
  {
    madvise(data, bytes / page * page, MADV_HUGEPAGE);
  }
#endif
}

std::shared_ptr<void>
AllocateZeroed(std::size_t bytes)
{
#if defined(__linux__) && !defined(__SANITIZE_ADDRESS__)
  if (bytes >= LargeBlock)
  {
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
#endif
  static constexpr std::align_val_t alignment{ Volume::Alignment * sizeof(float) };
  return { std::memset(::operator new(bytes, alignment), 0, bytes),
           [](void * block) { ::operator delete(block, alignment); } };
}

Volume::Volume(const Index3 & size, int channels)
  : m_Size(size)
  , m_Channels(channels)
  , m_Pitch(PaddedLength(size[0]))
  , m_Storage(AllocateZeroed(sizeof(float) * (Offset(0, size[2], 0) + std::ptrdiff_t{ 4 } * Alignment)))
  , m_Data(static_cast<float *>(m_Storage.get()) + Alignment)
{}

void
Volume::Fill(float value)
{
  ForEachRow(m_Size, [&](int y, int z) { std::fill_n(Row(y, z), m_Channels * m_Pitch, value); });
}

FieldView
Volume::AsField()
{
  return { { m_Channels, m_Size, {} }, m_Data, false, { 1, Offset(1, 0, 0), Offset(0, 1, 0) }, m_Pitch };
}

Volume
LoadVolume(const ImageSource & source)
{
  Volume volume(source.grid.size);
  ForEachRow(volume.Size(), [&](int y, int z) { source.read(RowNumber(volume.Size(), y, z), volume.Row(y, z)); });
  return volume;
}
} // namespace itk::ocrdir
