#include "grid/Workspace.h"

#include <algorithm>
#include <cstring>

namespace itk::ocrdir
{
std::shared_ptr<void>
Workspace::Block::Lend(std::size_t wanted)
{
  loans.erase(std::remove_if(loans.begin(), loans.end(), [](const Loan & loan) { return loan.held.expired(); }),
              loans.end());
  std::size_t begin = 0;
  auto next = loans.begin();
  for (; next != loans.end() && next->begin - begin < wanted; ++next)
  {
    begin = next->end;
  }
  if (begin + wanted > bytes)
  {
    return nullptr;
  }
  std::shared_ptr<void> part(static_cast<char *>(memory.get()) + begin, [kept = memory](void *) {});
#ifndef NDEBUG
  std::memset(part.get(), 0xFF, wanted); // NaN, which shows up whoever reads before writing
#endif
  loans.insert(next, { begin, begin + wanted, part });
  return part;
}

Volume
Workspace::Take(const Index3 & size, int channels)
{
  const std::size_t wanted = Volume::Bytes(size, channels);
  for (Block & block : m_Blocks)
  {
    if (std::shared_ptr<void> part = block.Lend(wanted))
    {
      return { size, channels, std::move(part) };
    }
  }
  const std::size_t bytes = std::max(wanted, m_BlockBytes);
  return { size, channels, m_Blocks.emplace_back(Block{ AllocateZeroed(bytes), bytes }).Lend(wanted) };
}
} // namespace itk::ocrdir
