#include "CommandLine.h"

#include <cstdlib>
#include <iostream>

int
main(int argc, char ** argv)
{
  const int status = itk::ocrdir::RunCommandLine({ argv + 1, argv + argc });
  // Every file is closed by now, and the libraries' destructors would only take time.
  std::cout.flush();
  std::_Exit(status);
}
