#include "formats/Library.h"

#include "system/Text.h"

#include "itkOutputWindow.h"
#include "itk_hdf5.h"

#include <tiffio.h>

#include <atomic>
#include <mutex>

namespace itk::ocrdir
{
namespace
{
thread_local int quietScopes = 0;
std::atomic<void (*)(const std::function<void()> &)> surroundCall{ [](const std::function<void()> & call) { call(); } };

/** Passes on to the window that was there before whatever other threads send. */
class SelectiveWindow : public OutputWindow
{
public:
  using Pointer = SmartPointer<SelectiveWindow>;
  itkFactorylessNewMacro(SelectiveWindow);

  void
  DisplayText(const char * text) override
  {
    if (quietScopes == 0)
    {
      m_Earlier->DisplayText(text);
    }
  }

private:
  OutputWindow::Pointer m_Earlier = OutputWindow::GetInstance();
};

/** Turns off the handlers of libtiff and HDF5, and puts them back. */
class QuietLibraries
{
public:
  QuietLibraries()
  {
    H5Eget_auto2(H5E_DEFAULT, &m_Hdf5, &m_Hdf5Data);
    H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  }

  ~QuietLibraries()
  {
    TIFFSetErrorHandler(m_TiffError);
    TIFFSetWarningHandler(m_TiffWarning);
    H5Eset_auto2(H5E_DEFAULT, m_Hdf5, m_Hdf5Data);
  }

private:
  QuietItk m_Itk;
  TIFFErrorHandler m_TiffError = TIFFSetErrorHandler(nullptr);
  TIFFErrorHandler m_TiffWarning = TIFFSetWarningHandler(nullptr);
  H5E_auto2_t m_Hdf5 = nullptr;
  void * m_Hdf5Data = nullptr;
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

QuietItk::QuietItk()
{
  static std::once_flag installed;
  std::call_once(installed, [] { OutputWindow::SetInstance(SelectiveWindow::New()); });
  ++quietScopes;
}

QuietItk::~QuietItk()
{
  --quietScopes;
}

void
SurroundLibraryCalls(void (*surround)(const std::function<void()> &))
{
  surroundCall = surround;
}

void
RequireLibrary(const Path & path, const std::function<void()> & call)
{
  if (const std::string problem = CallLibrary(call); !problem.empty())
  {
    throw Damaged(path, problem);
  }
}

std::string
CallLibrary(const std::function<void()> & call)
{
  static std::mutex mutex;
  const std::lock_guard lock(mutex);
  const QuietLibraries quiet;
  try
  {
    surroundCall.load()(call);
    return {};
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
