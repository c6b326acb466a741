#pragma once

#include <functional>
#include <string>
#include <vector>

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

/** Replace this process by the program that the first word names, beside this one or on the PATH.
 * Returns only if there is none. */
void
BecomeProgram(std::vector<std::string> words);

/** Run `body` with all that the process prints thrown away. */
void
WithOutputDiscarded(const std::function<void()> & body);
} // namespace itk::ocrdir
