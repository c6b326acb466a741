#pragma once

#include "grid/Volume.h"

#include <vector>

namespace itk::ocrdir
{
/** Memory that the phases of a time step use in turn. What one phase drops, the next one gets, so a step needs only as
 * many pages as its largest phase, and the system clears them once. It serves one thread. */
class Workspace
{
public:
  /** It grows by blocks of at least this many bytes. */
  explicit Workspace(std::size_t blockBytes = 0)
    : m_BlockBytes(blockBytes)
  {}

  /** A volume of undefined values. Its memory is free again when it is destroyed, which may be after this is. */
  Volume
  Take(const Index3 & size, int channels = 1);

private:
  struct Loan
  {
    std::size_t begin;
    std::size_t end;
    std::weak_ptr<void> held;
  };
  struct Block
  {
    std::shared_ptr<void> memory;
    std::size_t bytes;
    std::vector<Loan> loans{}; // in the order of their places

    /** The first gap that is large enough, or null. */
    std::shared_ptr<void>
    Lend(std::size_t wanted);
  };

  std::size_t m_BlockBytes;
  std::vector<Block> m_Blocks;
};
} // namespace itk::ocrdir
