#pragma once

#include "itkOCRDIRGeometry.h"

#include <algorithm>
#include <vector>

namespace itk::ocrdir
{
/** Run tasks 0 to count - 1 on the threads of RunWithThreads; in turn if there are none, or inside another task. */
void
ParallelFor(int count, const std::function<void(int)> & task);

/** Give the caller of RunWithThreads its chance to cancel. ParallelFor does so by itself. */
void
Poll();

/** \class RowBlock
 * Consecutive rows that make one task. The split follows from the size alone, never from the thread count,
 * so that sums taken block by block give the same bytes on any number of threads.
 * \ingroup OCRDIR
 */
class RowBlock
{
public:
  static int
  CountFor(const Index3 & size)
  {
    return (size[1] * size[2] + RowsFor(size) - 1) / RowsFor(size);
  }

  RowBlock(const Index3 & size, int number)
    : m_Height(size[1])
    , m_Begin(number * RowsFor(size))
    , m_End(std::min(m_Begin + RowsFor(size), size[1] * size[2]))
  {}

  struct Iterator
  {
    int row;
    int height;

    std::pair<int, int>
    operator*() const
    {
      return { row % height, row / height };
    }
    void
    operator++()
    {
      ++row;
    }
    bool
    operator!=(const Iterator & other) const
    {
      return row != other.row;
    }
  };

  Iterator
  begin() const
  {
    return { m_Begin, m_Height };
  }
  Iterator
  end() const
  {
    return { m_End, m_Height };
  }

private:
  static int
  RowsFor(const Index3 & size)
  {
    const std::size_t nodes = std::clamp<std::size_t>(Count(size) / 32, 2048, 65536);
    return std::max(1, static_cast<int>(nodes) / size[0]);
  }

  int m_Height;
  int m_Begin;
  int m_End;
};

template <typename Task>
void
ForEachBlock(const Index3 & size, const Task & task)
{
  ParallelFor(RowBlock::CountFor(size), [&](int number) { task(RowBlock(size, number)); });
}

template <typename Task>
void
ForEachRow(const Index3 & size, const Task & task)
{
  ForEachBlock(size, [&](const RowBlock & block) {
    for (const auto [y, z] : block)
    {
      task(y, z);
    }
  });
}

/** What `task` returns for each block, in order. */
template <typename Task>
auto
MapBlocks(const Index3 & size, const Task & task)
{
  std::vector<decltype(task(RowBlock(size, 0)))> results(RowBlock::CountFor(size));
  ParallelFor(static_cast<int>(results.size()), [&](int number) { results[number] = task(RowBlock(size, number)); });
  return results;
}

/** The sum, in a fixed order, of the arrays of doubles that `task` returns for the blocks. */
template <typename Task>
auto
SumBlocks(const Index3 & size, const Task & task)
{
  decltype(task(RowBlock(size, 0))) total{};
  for (const auto & part : MapBlocks(size, task))
  {
    for (std::size_t i = 0; i < total.size(); ++i)
    {
      total[i] += part[i];
    }
  }
  return total;
}
} // namespace itk::ocrdir
