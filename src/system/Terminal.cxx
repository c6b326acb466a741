#include "system/Terminal.h"

#include <fcntl.h>
#include <unistd.h>

#include <csignal>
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
WithOutputDiscarded(const std::function<void()> & body)
{
  const Silence silence;
  body();
}
} // namespace itk::ocrdir
