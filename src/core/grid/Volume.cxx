#include "grid/Volume.h"

#include "grid/Parallel.h"

#include <algorithm>
#include <cstring>
#include <new>

namespace itk::ocrdir
{
std::shared_ptr<void>
AllocateOnHeap(std::size_t bytes)
{
  constexpr std::size_t alignment = Volume::Alignment * sizeof(float);
#ifdef __SANITIZE_ADDRESS__ // without slack, so that the sanitizer sees the first byte past the end
  return { std::memset(::operator new (bytes, std::align_val_t{ alignment }), 0, bytes),
           [](void * block) { ::operator delete (block, std::align_val_t{ alignment }); } };
#else
  // Aligned here because glibc cannot reuse a freed aligned block for its like, so that a long job's heap would grow.
  std::size_t room = bytes + alignment;
  void * data = ::operator new(room);
  const std::shared_ptr<void> block(data, [](void * start) { ::operator delete(start); });
  return { block, std::memset(std::align(alignment, bytes, data, room), 0, bytes) };
#endif
}

// On Linux, src/system/Pages.cxx has faster forms of these two.
#ifndef OCRDIR_SYSTEM_PAGES
std::shared_ptr<void>
AllocateZeroed(std::size_t bytes)
{
  return AllocateOnHeap(bytes);
}

void
AdviseHugePages(void * /*data*/, std::size_t /*bytes*/)
{}
#endif

Volume::Volume(const Index3 & size, int channels)
  : Volume(size, channels, AllocateZeroed(Bytes(size, channels)))
{}

Volume::Volume(const Index3 & size, int channels, std::shared_ptr<void> storage)
  : m_Size(size)
  , m_Channels(channels)
  , m_Pitch(PaddedLength(size[0]))
  , m_Storage(std::move(storage))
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
