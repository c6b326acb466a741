#pragma once

#include <functional>

// These change or ask about the whole process, so they are for the command alone.

namespace itk::ocrdir
{
bool
ErrorsGoToTerminal();

/** From now on SIGINT and SIGTERM are only noted, and a file that grows too large fails its write. */
void
CatchSignals();

/** The last signal that was noted, or 0. */
int
ReceivedSignal();

/** Run `body` with all that the process prints thrown away. */
void
WithOutputDiscarded(const std::function<void()> & body);
} // namespace itk::ocrdir
