#include "ProgressBar.h"

#include "system/Terminal.h"

#include <iostream>

namespace itk::ocrdir
{
namespace
{
constexpr const char * WipeLine = "\r\033[K";
}

ProgressBar::ProgressBar()
  : m_Terminal(ErrorsGoToTerminal())
{
  if (m_Terminal)
  {
    std::cerr << "Reading and aligning..." << std::flush;
  }
}

ProgressBar::~ProgressBar()
{
  if (m_Terminal)
  {
    std::cerr << WipeLine << std::flush;
  }
}

void
ProgressBar::Show(const Progress & progress)
{
  const auto now = Clock::now();
  m_FirstStep = m_Level < 0 ? now : m_FirstStep;
  const bool newLevel = std::exchange(m_Level, progress.level) != progress.level;
  const std::string level =
    progress.levels == 0 ? "Aligning"
                         : "Level " + std::to_string(progress.level + 1) + " of " + std::to_string(progress.levels);
  if (!m_Terminal && newLevel)
  {
    std::cout << level << std::endl;
  }
  if (!m_Terminal || (now < m_NextDraw && !newLevel))
  {
    return;
  }
  m_NextDraw = now + std::chrono::milliseconds(100);

  constexpr std::size_t width = 30;
  const auto filled = std::min(width, static_cast<std::size_t>(progress.fraction * width));
  std::string line = level + " [" + std::string(filled, '#') + std::string(width - filled, '-') + "] " +
                     std::to_string(std::lround(100 * progress.fraction)) + " %";
  if (progress.fraction > 0.02)
  {
    line += ", " +
            std::to_string(
              std::lround(std::chrono::duration<double>(now - m_FirstStep).count() * (1 / progress.fraction - 1))) +
            " s left";
  }
  std::cerr << WipeLine + line << std::flush;
}
} // namespace itk::ocrdir
