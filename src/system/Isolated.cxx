#include "system/Isolated.h"

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <system_error>

namespace itk::ocrdir
{
namespace
{
/** Sends the length first, since the caller's program may take the exit status for itself. */
[[noreturn]] void
Serve(const std::function<std::string()> & body, int pipe)
{
  const rlimit noCore{};
  setrlimit(RLIMIT_CORE, &noCore);
  for (const int signal : { SIGABRT, SIGSEGV, SIGFPE, SIGBUS, SIGINT, SIGTERM })
  {
    std::signal(signal, SIG_DFL);
  }
  const int nowhere = open("/dev/null", O_WRONLY);
  dup2(nowhere, STDOUT_FILENO);
  dup2(nowhere, STDERR_FILENO);
  try
  {
    const std::string result = body();
    const std::size_t size = result.size();
    FILE * const out = fdopen(pipe, "w");
    std::fwrite(&size, sizeof(size), 1, out);
    std::fwrite(result.data(), 1, size, out);
    std::fflush(out);
  }
  catch (...)
  {}
  _exit(0);
}

bool
Receive(int pipe, void * bytes, std::size_t count)
{
  for (std::size_t done = 0; done < count;)
  {
    const ssize_t got = read(pipe, static_cast<char *>(bytes) + done, count - done);
    if (got == 0 || (got < 0 && errno != EINTR))
    {
      return false;
    }
    done += got > 0 ? got : 0;
  }
  return true;
}
} // namespace

std::optional<std::string>
RunIsolated(const std::function<std::string()> & body)
{
  std::array<int, 2> ends{};
  const pid_t child = pipe(ends.data()) == 0 ? fork() : -1;
  if (child < 0)
  {
    throw std::system_error(errno, std::generic_category(), "cannot start a process to decode a file");
  }
  close(ends[child == 0 ? 0 : 1]);
  if (child == 0)
  {
    Serve(body, ends[1]);
  }
  std::size_t size = 0;
  std::string result(Receive(ends[0], &size, sizeof(size)) ? size : 0, '\0');
  const bool whole = !result.empty() && Receive(ends[0], result.data(), size);
  close(ends[0]);
  while (waitpid(child, nullptr, 0) < 0 && errno == EINTR)
  {}
  return whole ? std::optional(std::move(result)) : std::nullopt;
}
} // namespace itk::ocrdir
