#include "system/Terminal.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <filesystem>
#include <iostream>
#include <sstream>

namespace itk::ocrdir
{
namespace
{
volatile std::sig_atomic_t receivedSignal = 0;

class Silence
{
public:
  Silence()
    : m_Out(std::cout.rdbuf(&m_Printed))
    , m_Error(std::cerr.rdbuf(&m_Printed))
    , m_Descriptor(dup(STDERR_FILENO))
  {
    const int nowhere = open("/dev/null", O_WRONLY);
    dup2(nowhere, STDERR_FILENO);
    close(nowhere);
  }

  ~Silence()
  {
    dup2(m_Descriptor, STDERR_FILENO);
    close(m_Descriptor);
    std::cout.rdbuf(m_Out);
    std::cerr.rdbuf(m_Error);
  }

private:
  std::stringbuf m_Printed;
  std::streambuf * m_Out;
  std::streambuf * m_Error;
  int m_Descriptor;
};
} // namespace

bool
ErrorsGoToTerminal()
{
  return isatty(STDERR_FILENO) != 0;
}

void
CatchSignals()
{
  for (const int signal : { SIGINT, SIGTERM })
  {
    std::signal(signal, [](int number) { receivedSignal = number; });
  }
  std::signal(SIGXFSZ, SIG_IGN);
}

int
ReceivedSignal()
{
  return receivedSignal;
}

void
BecomeProgram(std::vector<std::string> words)
{
  std::vector<char *> arguments(words.size() + 1);
  std::transform(words.begin(), words.end(), arguments.begin(), [](std::string & word) { return word.data(); });
  std::error_code unknown;
  if (const auto own = std::filesystem::read_symlink("/proc/self/exe", unknown); !unknown)
  {
    execv((own.parent_path() / words.front()).c_str(), arguments.data());
  }
  execvp(arguments.front(), arguments.data());
}

void
WithOutputDiscarded(const std::function<void()> & body)
{
  const Silence silence;
  body();
}
} // namespace itk::ocrdir
