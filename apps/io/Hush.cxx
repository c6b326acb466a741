#include "io/Hush.h"

#include "io/Text.h"

#include "itkMacro.h"

#include <fcntl.h>
#include <unistd.h>

#include <iostream>
#include <mutex>
#include <sstream>

namespace itk::ocrdir
{
namespace
{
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

  std::string
  Printed() const
  {
    return m_Printed.str();
  }

private:
  std::stringbuf m_Printed;
  std::streambuf * m_Out;
  std::streambuf * m_Error;
  int m_Descriptor;
};

/** ITK's messages start with a class and its address, and end with the cause. */
std::string
LastLine(const std::string & message)
{
  std::string line = Trim(message);
  line = line.substr(line.rfind('\n') + 1);
  const std::size_t address = line.find("): ");
  return Trim(address == std::string::npos ? line : line.substr(address + 3)).substr(0, 160);
}
} // namespace

std::string
Hushed(const std::function<void()> & call, bool printingFails)
{
  static std::mutex mutex;
  const std::lock_guard lock(mutex);
  const Silence silence;
  try
  {
    call();
    return printingFails ? LastLine(silence.Printed()) : "";
  }
  catch (const std::logic_error &)
  {
    return "it is not in the format that its name says";
  }
  catch (const ExceptionObject & error)
  {
    const std::string cause = LastLine(error.GetDescription());
    // MetaIO prints the cause, and ITK then reports errno, which says "Success".
    return cause.empty() || cause.rfind("Reason:", 0) == 0 ? "it is cut short, or not in the format that its name says"
                                                           : cause;
  }
}
} // namespace itk::ocrdir
