#pragma once

#include "jobs/Job.h"

#include <chrono>

namespace itk::ocrdir
{
/** On a terminal, a bar on standard error that is wiped at the end. Otherwise one plain line for each level. */
class ProgressBar
{
public:
  ProgressBar();
  ProgressBar(const ProgressBar &) = delete;
  ProgressBar &
  operator=(const ProgressBar &) = delete;
  ~ProgressBar();

  void
  Show(const Progress & progress);

private:
  using Clock = std::chrono::steady_clock;

  bool m_Terminal;
  int m_Level = -1;
  Clock::time_point m_FirstStep;
  Clock::time_point m_NextDraw;
};
} // namespace itk::ocrdir
